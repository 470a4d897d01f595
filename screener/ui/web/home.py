"""The routes of the check at home."""

import json
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from screener.core.errors import ScreenerError
from screener.ui.web.screens import describe
from screener.workflows.home.visit import Visit

_HEARTBEAT_S = 1.0


class HomePage:
    index = "index.html"

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self.routes = [
            Route("/state", self._state),
            Route("/act", self._act, methods=["POST"]),
            Route("/report.pdf", self._report),
        ]

    def close(self) -> None:
        self._visit.close()

    def _state(self, request: Request) -> Response:
        """Answers as soon as there is something newer than version `after`, or after a second."""
        try:
            after, column = (int(request.query_params.get(name, -1)) for name in ("after", "column"))
        except ValueError:
            raise HTTPException(400, "`after` and `column` are whole numbers.") from None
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
