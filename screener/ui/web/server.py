"""The server of a page, which listens on this computer alone."""

import errno
import secrets
import socket
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Protocol

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from screener.core.errors import ScreenerError
from screener.ui.web.guard import ADDRESS, Guard

_STATIC = Path(__file__).with_name("static")
# Windows takes media types from its registry, where scripts are often listed as plain text.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
QUIT_AFTER_S = 15 * 60


class Page(Protocol):
    index: str  # its file among the static ones

    @property
    def routes(self) -> Sequence[Route]: ...

    def close(self) -> None: ...


class PageServer(uvicorn.Server):
    """Holds its port from the start, so that `url` works as soon as it is known."""

    def __init__(self, page: Page, port: int = 0, *, quit_after_s: float | None = None) -> None:
        self._page, self._quit_after_s = page, quit_after_s
        self._unasked_s = 0.0
        self._socket = _listen_on(port)
        self._files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
        key, port = secrets.token_urlsafe(32), self._socket.getsockname()[1]
        self.url = f"http://{ADDRESS}:{port}/?key={key}"
        app = Starlette(routes=[*page.routes, Route("/", self._file), Route("/{name}", self._file)])

        async def answer(scope: Scope, receive: Receive, send: Send) -> None:
            self._unasked_s = 0.0
            await app(scope, receive, send)

        config = uvicorn.Config(
            Guard(answer, key, port),
            http="h11", ws="none", loop="asyncio", lifespan="off", proxy_headers=False, server_header=False,
            access_log=False, log_config=None, log_level="error", timeout_graceful_shutdown=10,
        )  # fmt: skip
        super().__init__(config)

    def serve_page(self) -> None:
        """Returns on `should_exit`, or after `quit_after_s` with no page open. Ctrl-C is raised."""
        with self._socket, closing(self._page):
            self.run([self._socket])

    async def on_tick(self, counter: int) -> bool:
        self._unasked_s += 0.1  # counted in ticks, so that a night's sleep does not count
        if self._quit_after_s is not None and self._unasked_s > self._quit_after_s:
            return True
        return await super().on_tick(counter)

    async def _file(self, request: Request) -> Response:
        path = self._files.get(request.path_params.get("name", self._page.index))
        if path is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])


def _listen_on(port: int) -> socket.socket:
    try:
        return socket.create_server((ADDRESS, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise ScreenerError(f"Port {port} {cause}. Leave out --port, and a free one is chosen.") from error
