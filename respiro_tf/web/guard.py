"""Keeping other sites out of a server that has no password, and uploads within their limit."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Any port will do, so that an SSH tunnel works. It is the name that a site cannot choose.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_FORM_BYTES = 10**4


class Guard:
    """ASGI middleware. Any open site can send requests to loopback, or rebind a name to it."""

    def __init__(self, app: ASGIApp, most_bytes: int) -> None:
        self._app, self._most_bytes = app, most_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def counted() -> Message:
            nonlocal received
            stated = Headers(scope=scope).get("content-length", "")
            message = await receive()
            received += len(message.get("body", b""))
            if max(received, int(stated) if stated.isdecimal() else 0) > self._most_bytes + _FORM_BYTES:
                limit = f"An upload can be at most {self._most_bytes / 1e6:g} MB."
                raise HTTPException(
                    413, f"{limit} Start `respiro serve` on its folder, or use `respiro predict`."
                )
            return message

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = _refusal(Headers(scope=scope), scope["path"]) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, counted if scope["type"] == "http" else receive, marked)


def _refusal(headers: Headers, path: str) -> JSONResponse | None:
    host = headers.get("host", "")
    if not _LOOPBACK.fullmatch(host):
        return JSONResponse({"detail": "This server answers only to 127.0.0.1 and localhost."}, 403)
    # A link may lead to the page. A picture or a script of another site sends no Origin, but this.
    is_foreign = path != "/" and headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if is_foreign or headers.get("origin", f"http://{host}").lower() != f"http://{host}".lower():
        return JSONResponse({"detail": "This server answers only to its own page."}, 403)
    return None
