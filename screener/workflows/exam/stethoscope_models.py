"""Which model goes with which stethoscope: a record and a private copy of the model, in the store."""

import hashlib
import json
import os
import shlex
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from screener.core.device_names import is_same_device, without_socket_number
from screener.core.errors import ScreenerError
from screener.core.fitness import calibrated_from
from screener.core.storage import cannot_write, open_private, retry_while_held, write_private
from screener.exam.record import Exam
from screener.exam.store import Store
from screener.models.loader import load_model, model_bytes
from screener.models.protocol import Model
from screener.workflows.exam.session import Session, lasting_name

_MAX_RECORD_BYTES = 1 << 16


@dataclass(frozen=True, slots=True)
class _Record:
    device: str
    model: str  # its name
    label: str  # what --device was given, which may be only a part of the device's name


def _plain(device: str) -> str:
    return lasting_name(device.strip()).casefold()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def _read_record(path: Path) -> _Record | None:
    """None if it is damaged."""
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(_MAX_RECORD_BYTES))
        values = [stored[name] for name in ("device", "model", "label")]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
    return _Record(*values) if all(isinstance(value, str) for value in values) else None


class StethoscopeModels:
    """Files are named after the device, so that even a damaged or lost record is known to be its own."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.folder = store.root / "stethoscopes"

    def devices(self) -> dict[str, str]:
        """The name of each stethoscope's model."""
        return {record.device: record.model for record in self._records().values() if record}

    def model_of(self, device: str, typed: str | None = None, *, from_files: bool = False) -> Model | None:
        """Raises ScreenerError if one is remembered and cannot be used: no other may stand in unasked."""
        if (key := self._key_of(device, typed, from_files)) is None:
            return None
        record = self._records()[key]
        path = self._model_path(key, record.model) if record else self.folder / f"{key}.json"
        with suppress(ScreenerError):
            if record and (model := load_model(path)).name == record.model:
                return model
        store = shlex.quote(str(self._store.root))
        raise ScreenerError(
            f'The model{f" {record.model}" if record else ""} that is remembered for "{device}" is missing, '
            f"damaged or from a newer Screener ({path}). Calibrate again, name a model with --model, or "
            f"forget it: screener calibrate --forget --device {shlex.quote(typed or device)} --store {store}"
        )

    def grouped(self, exams: Sequence[Exam], default: Model) -> list[tuple[Model, list[Exam]]]:
        """Each model, with the exams whose stethoscope it goes with."""
        devices = {one.device for one in exams if one.device}
        models = {device: self.model_of(device, from_files=True) for device in devices}
        groups: dict[str, tuple[Model, list[Exam]]] = {}
        for one in exams:
            model = models.get(one.device or "") or default
            groups.setdefault(model.name, (model, []))[1].append(one)
        return list(groups.values()) or [(default, [])]

    def has(self, device: str, typed: str | None = None, *, from_files: bool = False) -> bool:
        return self._key_of(device, typed, from_files) is not None

    def remember(self, device: str, model: Model, typed: str | None = None) -> None:
        """In place of any earlier one. The record changes last, so it never names an absent model."""
        key = self._key_of(device, None, False) or self._device_key(device)
        label = device if typed is None or typed.strip().isdecimal() else typed  # an index does not last
        record, path = _Record(lasting_name(device), model.name, label), self._model_path(key, model.name)
        with open_private(self.folder / f"{key}.json") as file:
            file.write(json.dumps(asdict(record)).encode())
            file.flush()  # a full disk fails here, before the model is in place
            write_private(path, model_bytes(model))
        self._delete(other for other in self.folder.glob(f"{key}-*.npz") if other != path)

    def forget(self, device: str, typed: str | None = None) -> None:
        if (key := self._key_of(device, typed, from_files=True)) is None:
            known = ", ".join(f'"{name}"' for name in self.devices())
            remedy = f"It has one for {known}." if known else "Check --store."
            raise ScreenerError(f'The store {self._store.root} remembers no model for "{device}". {remedy}')
        self._delete([*self.folder.glob(f"{key}-*.npz"), *self.folder.glob(f"{key}.json")])

    @staticmethod
    def _device_key(device: str) -> str:
        return _digest(without_socket_number(_plain(device)))

    def _model_path(self, key: str, model_name: str) -> Path:
        return self.folder / f"{key}-{_digest(model_name)}.npz"

    def _records(self) -> dict[str, _Record | None]:
        try:
            names = sorted(path.name for path in self.folder.iterdir() if not path.name.startswith("."))
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except OSError as error:
            if not os.path.lexists(self.folder):  # the exam reports an unreadable store
                return {}
            raise ScreenerError(
                f"Cannot read the remembered models in {self.folder}: {error.strerror}. "
                "Check its permissions, or name a model with --model."
            ) from error
        keys = dict.fromkeys(name.partition(".")[0].partition("-")[0] for name in names)
        return {key: _read_record(self.folder / f"{key}.json") for key in keys}

    def _key_of(self, device: str, typed: str | None, from_files: bool) -> str | None:
        """A part of a name that once meant one input must not give its model to another input."""
        records = self._records()
        for name in filter(None, (device, typed)):
            if self._device_key(name) in records:
                return self._device_key(name)
        for key, record in records.items():
            if record and is_same_device(_plain(record.device), _plain(device)):
                return key
            if record and from_files and _plain(record.label) == _plain(typed or device):
                return key
        return None

    def _delete(self, paths: Iterable[Path]) -> None:
        for path in list(paths):
            try:
                retry_while_held(path.unlink)
            except OSError as error:
                raise cannot_write(path, error) from error


@dataclass(frozen=True, slots=True)
class ExamModels:
    """Picks an exam's model once its stethoscope is known, and says which."""

    session: Session
    loaded: Model  # that of --model, or else the shipped one
    is_named: bool  # by --model
    typed: str | None  # --device
    tell: Callable[[str], None]

    def for_device(self, device: str | None, *, from_files: bool = False, may_remember: bool = True) -> Model:
        models, model = StethoscopeModels(self.session.store), self.loaded
        if self.is_named:
            if device and may_remember and calibrated_from(model.limits):
                self._remember(models, device, from_files)
        elif device and (remembered := models.model_of(device, self.typed, from_files=from_files)):
            model = remembered
            self.tell(f'Using {model.name}, the model remembered for "{device}".')
        elif known := ", ".join(f'"{name}"' for name in models.devices()):
            whose = f'"{device}"' if device else "files with no --device"
            self.tell(f"Using the shipped model for {whose}. The store remembers one only for {known}.")
        self.session.use_model(model)
        return model

    def _remember(self, models: StethoscopeModels, device: str, from_files: bool) -> None:
        """Only a first model, and only one that is no other stethoscope's: --model may be for this once."""
        name = self.loaded.name
        try:
            owners = [other for other, theirs in models.devices().items() if theirs == name]
            if models.has(device, self.typed, from_files=from_files):
                if not owners:
                    self.tell(f'Using {name} for this exam only. "{device}" keeps its remembered model.')
            elif owners:
                self.tell(f'{name} is the model of "{owners[0]}", and may be wrong for "{device}".')
            else:
                models.remember(device, self.loaded, self.typed)
                self.tell(f'Remembered {name} for "{device}". Later exams with it need no --model.')
        except ScreenerError as error:
            self.tell(f'The model was not remembered for "{device}". {error}')
