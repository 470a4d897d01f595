"""The files of a store beside its database: those of older releases and of exports, which are imported."""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

from screener.core.errors import ScreenerError
from screener.core.storage import retry_while_held
from screener.exam.formats.reading import UnreadableError, decode_exam, decode_stay
from screener.exam.formats.version1 import ID_PATTERN
from screener.exam.names import person_key
from screener.exam.record import Exam, Stay
from screener.exam.tables import Damage, Tables

EXAM_FILE = "exam.json"
PLANS_FOLDER, STAYS_FOLDER = "plans", "people"
MAX_EXAM_FILE_BYTES = 16 << 20  # six sites of the longest duration, each heard twice, take under 2 MiB
_ID_NAMESPACE = uuid.UUID("0d5c7b52-91f4-4c0e-8f6a-3b1e2a7c4d19")
_Content = TypeVar("_Content")


def plan_name(label: str) -> str:
    """A hash, so that a name neither shows in a listing nor steers the path."""
    digest = hashlib.sha256(person_key(label).encode(errors="surrogatepass")).hexdigest()
    return f"{PLANS_FOLDER}/{digest[:24]}.json"


def _read(path: Path, decode: Callable[[bytes], _Content], subject: str) -> _Content:
    try:
        if not path.is_file() or path.stat().st_size > MAX_EXAM_FILE_BYTES:
            raise UnreadableError(f"is damaged ({path.name} is missing or far too large).")
        return decode(path.read_bytes())
    except OSError as error:
        raise ScreenerError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    except UnreadableError as error:
        raise ScreenerError(f"{subject} {error}") from None


def read_folder(folder: Path) -> Exam:
    return replace(_read(folder / EXAM_FILE, decode_exam, f"The exam in {folder}"), folder=folder)


def _holds_exam(folder: Path) -> bool:
    """True of a damaged exam too."""
    named_as_exam = re.fullmatch(ID_PATTERN, folder.name) is not None
    try:
        return (folder / EXAM_FILE).exists() or (named_as_exam and any(folder.glob("*.wav")))
    except OSError:
        return named_as_exam


def _label_in(folder: Path) -> str | None:
    """Whose a damaged exam is, if that much of it is left."""
    with suppress(OSError, ValueError):
        if (folder / EXAM_FILE).is_file():
            with (folder / EXAM_FILE).open("rb") as file:
                if found := re.search(rb'"person": ("(?:[^"\\]|\\.)*")', file.read(4096)):
                    return str(json.loads(found[1]))
    return None


def new_folders(tables: Tables) -> list[Path]:
    """The exams' folders that the database does not know, the oldest first."""
    try:
        names = set(os.listdir(os.fsencode(tables.root)))  # noqa: PTH208 (a Path for each of thousands is slow)
    except FileNotFoundError:
        return []
    except OSError as error:
        remedy = "Name a folder of yours with --store."
        raise ScreenerError(f"Cannot read the store {tables.root}: {error.strerror}. {remedy}") from error
    (known,) = tables.sql("SELECT CAST(group_concat(name, '//') AS BLOB) FROM path").fetchone()
    names.difference_update((known or b"").split(b"//"))
    return [folder for name in sorted(names) if _holds_exam(folder := tables.root / os.fsdecode(name))]


def read_folders(folders: Sequence[Path], damage: dict[str, Damage]) -> list[Exam]:
    """In order of time. Of copies of one exam, the one that went furthest comes first."""

    def rank(exam: Exam) -> tuple[object, ...]:
        listens = sum(len(record.listens) for record in exam.sites.values())
        progress = len(exam.events) + len(exam.earlier_scorings), listens, len(exam.symptoms), exam.finished
        return exam.time, [-count for count in progress]

    exams = []
    for folder in folders:
        try:
            exams.append(read_folder(folder))
        except ScreenerError as error:
            damage[folder.name] = Damage(str(error), folder.name, _label_in(folder))
    return sorted(exams, key=rank)


def import_exam(tables: Tables, exam: Exam, now: datetime) -> None:
    """One id is one exam, however many folders hold it."""
    if exam.folder and tables.sql("SELECT 1 FROM exam WHERE id = ?", (exam.id,)).fetchone():
        tables.claim_path(os.fsencode(exam.folder.name), exam_id=exam.id)
        return
    stay = exam.stay and _stay_for(tables, exam.stay, exam.id, exam.time)
    if stay and stay.discharged and exam.plan and exam.stay and not exam.stay.id:
        stay = tables.put_stay(replace(stay, plan=exam.plan))  # format 2 kept it nowhere else
    tables.put(replace(exam, stay=stay, revision=1), now, with_timelines=True)


def _stay_for(tables: Tables, stated: Stay, seed: str, time: datetime | None = None) -> Stay:
    """A new id follows from `seed`, so that a store which cannot be written gives the same one each time."""
    for known in tables.stays("id = ?", stated.id):
        return known
    key = person_key(stated.label)
    named = [one for one in tables.stays_named(stated.label, stated.replayed) if person_key(one.label) == key]
    alike = [one for one in named if one.discharged == stated.discharged]
    # Where a release closed the stay, it marked the exams. Any other closed stay was closed in the database.
    if time and named and not (stated.discharged or stated.id):
        late = tables.stay_at(stated.label, stated.replayed, time)
        alike = [late] if late and late.registered else alike
    numbers = {person_key(one.record_number) for one in (stated, *alike[:1]) if one.record_number}
    if len(numbers) > 1:  # another store's patient, in a bed of the same name
        stated = replace(stated, label=f"{stated.label} ({stated.record_number})")
        return _stay_for(tables, stated, seed, time)
    if alike:
        return alike[0]
    ids = (str(uuid.uuid5(_ID_NAMESPACE, f"{seed}/{part}")) for part in ("stay", "person"))
    stay = stated if stated.id else replace(stated, id=next(ids), person_id=next(ids))
    if same := tables.person_with(stay.record_number or "") or tables.stays("person_id = ?", stay.person_id):
        stay = replace(stay, person_id=same[0].person_id, record_number=same[0].record_number)
    return tables.put_stay(stay)


def new_plans(tables: Tables) -> Iterator[tuple[str, str, Stay]]:
    """The name, digest and content of each file of a stay or a plan that is new, or has changed."""
    known = dict(tables.sql("SELECT name, digest FROM path WHERE exam_id IS NULL"))
    for folder in (STAYS_FOLDER, PLANS_FOLDER):
        for path in sorted((tables.root / folder).glob("[!.]*.json")):
            name, subject = f"{folder}/{path.name}", f"The plan in {path}"
            try:
                digest = _read(path, lambda content: hashlib.sha256(content).hexdigest(), subject)
                if known.get(os.fsencode(name)) != digest:
                    yield name, digest, _read(path, decode_stay, subject)
            except ScreenerError as error:
                if os.fsencode(name) not in known:
                    tables.damage[name] = Damage(str(error))


def import_plan(tables: Tables, name: str, digest: str, stated: Stay) -> None:
    """A plan in the database gives way only to a change in the file that a release would have read."""
    owners = tables.stays("id = (SELECT stay_id FROM path WHERE name = ?)", os.fsencode(name))
    stay = _stay_for(tables, stated, digest)
    is_copy = not stated.id and name != plan_name(stated.label)
    overruled = is_copy and (tables.root / plan_name(stated.label)).exists()
    if not overruled and (not stay.registered or (owners and not is_copy)):
        tables.put_stay(replace(stay, plan=stated.plan, registered=stated.registered or not stated.id))
    tables.claim_path(os.fsencode(name), stay_id=stay.id, digest=digest)


def ownerless(tables: Tables) -> list[bytes]:
    """What a deletion has yet to remove from the disk."""
    return [row[0] for row in tables.sql("SELECT name FROM path WHERE exam_id IS NULL AND stay_id IS NULL")]


def remove_ownerless(tables: Tables) -> None:
    root = tables.root.resolve()
    for name in ownerless(tables):
        path = tables.root / os.fsdecode(name)
        if path.resolve().parent in (root, root / PLANS_FOLDER, root / STAYS_FOLDER):
            is_folder = path.is_dir() and not path.is_symlink()
            remove = partial(shutil.rmtree, path) if is_folder else partial(path.unlink, missing_ok=True)
            try:
                retry_while_held(remove)
            except OSError as error:
                message = f"Cannot delete {path}: {error.strerror}. Check its permissions."
                raise ScreenerError(message) from error
        elif path.is_symlink():
            raise ScreenerError(f"{path} is a link. Delete it and the folder that it points to yourself.")
        tables.sql("DELETE FROM path WHERE name = ?", (name,))
