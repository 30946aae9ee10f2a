"""What the routes share: JSON, and a bound on the work that is done at once."""

import asyncio
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from fastapi.responses import JSONResponse

Result = TypeVar("Result")

MOST_AT_ONCE = 2


class Json(JSONResponse):
    def render(self, content: Any) -> bytes:
        return json.dumps(content).encode()  # In ASCII, since a file's name need not be Unicode.


class Workers:
    """Threads for work that takes much memory. A waiting request holds none, so saves get through."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(MOST_AT_ONCE)

    async def run(self, work: Callable[[], Result]) -> Result:
        return await asyncio.wrap_future(self._pool.submit(work))
