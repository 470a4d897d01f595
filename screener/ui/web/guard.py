"""Keeps the page, which holds health data, from other sites and from other users of the computer."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

ADDRESS = "127.0.0.1"
MAX_BODY_BYTES = 4096
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    # Screener captures the sound itself, because a browser filters it as for a call.
    "Permissions-Policy": "microphone=(), camera=()",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_FORBIDDEN = (
    "This page is private.\n\n"
    "Close it, and double-click the Screener icon, or open the address that `screener serve` printed.\n"
)


class Guard:
    """ASGI middleware. It stands before the router, so that no route can be left out."""

    def __init__(self, app: ASGIApp, key: str, port: int) -> None:
        self._app, self._key = app, key.encode()
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (ADDRESS, "localhost")}
        # Browsers share cookies between ports, so each server names its own.
        self._cookie = f"screener-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        refusal = self._refusal(request)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if refusal is None and self._is_key(request.query_params.get("key")):
                    cookie = f"{self._cookie}={self._key.decode()}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        await (refusal or self._app)(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> Response | None:
        headers = request.headers
        has_key = self._is_key(request.query_params.get("key"))
        # A page on another port of this computer is sent the cookie too, and may give no Origin.
        is_same_origin = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        has_cookie = is_same_origin and self._is_key(request.cookies.get(self._cookie))
        host = headers.get("host", "")
        is_local = host in self._hosts and set(headers.getlist("origin")) <= {f"http://{host}"}
        if not (is_local and (has_key or has_cookie)):
            return _refuse(403, _FORBIDDEN)
        if "transfer-encoding" in headers:
            return _refuse(411, "A request must state its length.\n")
        if int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
            return _refuse(413, f"A request may hold {MAX_BODY_BYTES} bytes at most.\n")
        return None

    def _is_key(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._key)


def _refuse(status: int, text: str) -> Response:
    return PlainTextResponse(text, status, {"Connection": "close"})  # the body is left unread
