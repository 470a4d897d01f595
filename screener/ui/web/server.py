"""The routes of the page, and the server that listens for them on this computer alone."""

import errno
import json
import secrets
import socket
from pathlib import Path
from urllib.parse import quote

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from screener.core.errors import ScreenerError
from screener.ui.web.guard import ADDRESS, Guard
from screener.ui.web.screens import describe
from screener.workflows.home.visit import Visit

_STATIC = Path(__file__).with_name("static")
# Windows takes media types from its registry, where scripts are often listed as plain text.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEARTBEAT_S = 1.0
QUIT_AFTER_S = 15 * 60


class PageServer(uvicorn.Server):
    """Holds its port from the start, so that `url` works as soon as it is known."""

    def __init__(self, visit: Visit, port: int = 0, *, quit_after_s: float | None = None) -> None:
        self._visit, self._quit_after_s = visit, quit_after_s
        self._unasked_s = 0.0
        self._socket = _listen_on(port)
        self._files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
        key, port = secrets.token_urlsafe(32), self._socket.getsockname()[1]
        self.url = f"http://{ADDRESS}:{port}/?key={key}"
        routes = [
            Route("/state", self._state),
            Route("/act", self._act, methods=["POST"]),
            Route("/report.pdf", self._report),
            Route("/", self._file),
            Route("/{name}", self._file),
        ]
        config = uvicorn.Config(
            Guard(Starlette(routes=routes), key, port),
            http="h11", ws="none", loop="asyncio", lifespan="off", proxy_headers=False, server_header=False,
            access_log=False, log_config=None, log_level="error", timeout_graceful_shutdown=10,
        )  # fmt: skip
        super().__init__(config)

    def serve_page(self) -> None:
        """Returns on `should_exit`, or after `quit_after_s` with no page open. Ctrl-C is raised."""
        with self._socket, self._visit:
            self.run([self._socket])

    async def on_tick(self, counter: int) -> bool:
        self._unasked_s += 0.1  # counted in ticks, so that a night's sleep does not count
        if self._quit_after_s is not None and self._unasked_s > self._quit_after_s:
            return True
        return await super().on_tick(counter)

    async def _file(self, request: Request) -> Response:
        path = self._files.get(request.path_params.get("name", "index.html"))
        if path is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])

    def _state(self, request: Request) -> Response:
        """Answers as soon as there is something newer than version `after`, or after a second."""
        try:
            after, column = (int(request.query_params.get(name, -1)) for name in ("after", "column"))
        except ValueError:
            raise HTTPException(400, "`after` and `column` are whole numbers.") from None
        self._unasked_s = 0.0
        self._visit.wait_for_news(after, _HEARTBEAT_S)
        return self._screen(column)

    async def _act(self, request: Request) -> Response:
        try:
            asked = json.loads(await request.body())
        except (ValueError, RecursionError, ClientDisconnect):
            asked = None
        match asked:
            case {"turn": int(turn), "action": str(action)} if isinstance(asked.get("value") or "", str):
                value = (asked.get("value") or "").encode(errors="replace").decode()  # no lone surrogates
                await run_in_threadpool(self._visit.act, turn, action, value)
                return await run_in_threadpool(self._screen, 0)
        raise HTTPException(400, "Send JSON with `turn`, `action` and, as text, any `value`.")

    def _report(self, request: Request) -> Response:
        try:
            name, pdf = self._visit.report_pdf()
        except ScreenerError as error:
            return PlainTextResponse(str(error), 409)
        plain = name.encode("ascii", "ignore").decode()
        headers = {"Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"}
        return Response(pdf, headers=headers, media_type="application/pdf")

    def _screen(self, column: int) -> Response:
        return Response(json.dumps(describe(self._visit.view, column)), media_type="application/json")


def _listen_on(port: int) -> socket.socket:
    try:
        return socket.create_server((ADDRESS, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise ScreenerError(f"Port {port} {cause}. Leave out --port, and a free one is chosen.") from error
