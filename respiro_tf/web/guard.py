"""Keeping other sites out of a server that has no password."""

import re

from starlette.datastructures import Headers, MutableHeaders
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


class Guard:
    """ASGI middleware. Any open site can send requests to loopback, or rebind a name to it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = _refusal(Headers(scope=scope), scope["path"]) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, marked)


def _refusal(headers: Headers, path: str) -> JSONResponse | None:
    host = headers.get("host", "")
    if not _LOOPBACK.fullmatch(host):
        return JSONResponse({"detail": "This server answers only to 127.0.0.1 and localhost."}, 403)
    # A link may lead to the page. A picture or a script of another site sends no Origin, but this.
    is_foreign = path != "/" and headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if is_foreign or headers.get("origin", f"http://{host}").lower() != f"http://{host}".lower():
        return JSONResponse({"detail": "This server answers only to its own page."}, 403)
    return None
