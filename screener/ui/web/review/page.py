"""The routes of the clinician's page. Each request opens the store afresh, and so sees every other writer."""

import io
import json
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path

import numpy as np
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from screener.audio.recorder import wav_bytes
from screener.core.errors import ScreenerError, UsageError
from screener.exam.sites import parse_site
from screener.exam.store import Store
from screener.export.report.excerpt import Excerpt
from screener.models.protocol import Model
from screener.ui.web.review.person import describe_board, describe_person
from screener.ui.web.review.recording import describe_site
from screener.ui.web.screens.parts import Json
from screener.workflows.review import record, sound
from screener.workflows.review.grounds import model_of
from screener.workflows.ward import read_ward


class _Asked(dict[str, str]):
    def __missing__(self, name: str) -> str:
        raise UsageError(f"The request lacks `{name}`, as text. Load the page again.")


class WardPage:
    index = "ward.html"

    def __init__(self, root: Path | None, model: Model | None = None) -> None:
        """`model` explains the exams that it scored, as the shipped one and the store's own do."""
        self._root, self._model = root, model
        reading: dict[str, Callable[[Store, _Asked], Json | Response]] = {
            "/board": self._board, "/person": self._person, "/site": self._site,
            "/sound.wav": self._sound, "/spectrogram.png": self._spectrogram,
        }  # fmt: skip
        writing = {"/acknowledge": self._acknowledge, "/heard": self._heard}
        self.routes = [
            *(Route(path, self._endpoint(answer)) for path, answer in reading.items()),
            *(Route(path, self._endpoint(answer), methods=["POST"]) for path, answer in writing.items()),
        ]

    def close(self) -> None:
        """It holds nothing open."""

    def _endpoint(
        self, answer: Callable[[Store, _Asked], Json | Response]
    ) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            given = await _posted(request) if request.method == "POST" else request.query_params
            # No lone surrogates, which could not be stored.
            asked = _Asked(
                {k: v.encode(errors="replace").decode() for k, v in given.items() if isinstance(v, str)}
            )
            try:
                result = await run_in_threadpool(answer, Store(self._root), asked)
            except ScreenerError as error:
                status = 400 if isinstance(error, UsageError) else 409
                return PlainTextResponse(str(error).encode(errors="replace"), status)
            return (
                result
                if isinstance(result, Response)
                else Response(json.dumps(result), media_type="application/json")
            )

        return endpoint

    def _board(self, store: Store, _: _Asked) -> Json:
        return describe_board(read_ward(store))

    def _person(self, store: Store, asked: _Asked) -> Json:
        return describe_person(record.read_record(store, asked["stay"]))

    def _site(self, store: Store, asked: _Asked) -> Json:
        site = parse_site(asked["site"])
        exam = record.read_exam(store, asked["exam"], site)
        return describe_site(exam, site, model_of(exam, store, self._model))

    def _sound(self, store: Store, asked: _Asked) -> Response:
        if asked["over"] not in map(str, sound.LOW_CUTS_HZ):
            raise UsageError(f"`over` is one of {sound.LOW_CUTS_HZ}, in Hz.")
        excerpt = _excerpt(store, asked)
        samples = sound.for_listening(excerpt, int(asked["over"]))
        return Response(wav_bytes(samples, excerpt.rate_hz), media_type="audio/wav")

    def _spectrogram(self, store: Store, asked: _Asked) -> Response:
        from matplotlib import colormaps
        from PIL import Image

        picture, file = (
            Image.fromarray(sound.spectrogram_levels(_excerpt(store, asked)).T[::-1].copy()),
            io.BytesIO(),
        )
        picture.putpalette(colormaps["magma"](np.arange(256), bytes=True)[:, :3].tobytes())
        picture.save(file, "png", compress_level=1)
        return Response(file.getvalue(), media_type="image/png")

    def _acknowledge(self, store: Store, asked: _Asked) -> Json:
        record.acknowledge_shown(store, asked["stay"], asked["calls"], asked["text"])
        return {}

    def _heard(self, store: Store, asked: _Asked) -> Json:
        site = parse_site(asked["site"])
        record.mark_shown(store, asked["exam"], asked["revision"], site, asked["was"], asked["heard"])
        return {}


async def _posted(request: Request) -> Mapping[str, object]:
    try:
        if isinstance(posted := json.loads(await request.body()), dict):
            return posted
    except (ValueError, RecursionError, ClientDisconnect):
        pass
    raise HTTPException(400, "Send a JSON object.")


def _excerpt(store: Store, asked: _Asked) -> Excerpt:
    site = parse_site(asked["site"])
    exam, second = record.read_exam(store, asked["exam"], site), asked["listen"] == "2"
    if asked["listen"] not in ("1", "2")[: len(exam.sites[site].listens)]:
        raise UsageError("That site has no such listen. Load the page again.")
    return sound.stored_excerpt(exam, site, second)
