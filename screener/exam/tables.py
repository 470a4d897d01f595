"""Stays and exams as rows. Each row has a document, and the columns by which it is found."""

import json
import os
import sqlite3
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from operator import attrgetter
from pathlib import Path

from screener.core.errors import ScreenerError
from screener.exam.advice import open_calls
from screener.exam.formats.reading import UnreadableError, decode_exam, decode_stay
from screener.exam.formats.writing import encode_exam, encode_stay
from screener.exam.names import person_key
from screener.exam.record import Exam, SiteRecord, Stay, Timeline
from screener.exam.rules import NO_OTHER_CALLS, OtherCalls
from screener.exam.sites import Site

_NO_TIMELINE = Timeline.of([])
_LATEST = "SELECT rowid FROM exam WHERE stay_id = stay.id AND NOT retracted ORDER BY position DESC LIMIT 1"


@dataclass(frozen=True, slots=True)
class Damage:
    """Something stored that cannot be read, and what is known of it."""

    sentence: str
    exam_id: str | None = None  # or the name of its folder; None for a plan
    label: str | None = None
    stay_id: str | None = None  # a row names its stay, and an older release's folder only a label
    had_call: bool = False  # an open one, as its row still says

    def is_of(self, stay: Stay | None) -> bool:
        if stay and self.stay_id:
            return self.stay_id == stay.id
        return bool(stay and self.label and person_key(self.label) == person_key(stay.label))


def _key(name: str) -> bytes:
    return person_key(name).encode(errors="surrogatepass")


def new_stay(label: str, replayed: bool = False) -> Stay:
    return Stay(str(uuid.uuid4()), str(uuid.uuid4()), label, replayed)


class Tables:
    """The queries of one transaction. Exams come in their stay's order, and without their timelines."""

    def __init__(self, connection: sqlite3.Connection, root: Path, damage: dict[str, Damage]) -> None:
        self.sql, self.root, self.damage = connection.execute, root, damage
        self._stays: dict[bytes, Stay] = {}

    def stays(self, where: str = "1", *values: object) -> list[Stay]:
        """The open ones first, and then the latest discharged."""
        order = "discharged_s IS NOT NULL, discharged_s DESC"
        rows = self.sql(f"SELECT document FROM stay WHERE {where} ORDER BY {order}", values)
        return [self._stay(document) for (document,) in rows]

    def stays_named(self, name: str, replayed: bool = False) -> list[Stay]:
        """Those under this label, or else those of the person with this record number or id."""
        person = "SELECT id FROM person WHERE record_key = ? OR id = ?"
        key = _key(name)
        by_label = self.stays("label_key = ? AND replayed = ?", key, replayed)
        where = f"person_id IN ({person}) AND replayed = ?"
        by_person = self.stays(where, key, key.decode(errors="replace"), replayed)
        return by_person if all(stay in by_person for stay in by_label) else by_label

    def stay_at(self, name: str, replayed: bool = False, time: datetime | None = None) -> Stay | None:
        """The open stay, unless `time` is given and falls within one that has been closed."""
        stays = self.stays_named(name, replayed)
        current = next((stay for stay in stays if not stay.discharged), None)
        closed = [stay for stay in stays if time and stay.discharged and time <= stay.discharged]
        if time is None or not closed:
            return current
        earlier = "SELECT 1 FROM exam WHERE stay_id = ? AND time_s <= ?"
        had_begun = current and self.sql(earlier, (current.id, time.timestamp())).fetchone()
        return current if had_begun else closed[-1]

    def start_stay(self, name: str, replayed: bool = False) -> Stay:
        """A former patient's record number or id makes it theirs. Under any other name it is someone new."""
        stay = new_stay(name, replayed)
        for former in self.stays_named(name, replayed)[:1]:
            if person_key(name) in (person_key(former.record_number), former.person_id):
                stay = replace(stay, person_id=former.person_id, record_number=former.record_number)
        return self.put_stay(stay)

    def person_with(self, record_number: str) -> list[Stay]:
        return self.stays("person_id IN (SELECT id FROM person WHERE record_key = ?)", _key(record_number))

    def labels(self, replayed: bool = False, at_home: bool = False, but_exam: str = "") -> list[str]:
        """Those of the open stays, the latest seen first. One that holds only `but_exam` is left out."""
        others = "FROM exam WHERE stay_id = stay.id AND id != :but"
        rows = self.sql(
            f"SELECT document, (SELECT time_s {others} ORDER BY time_s DESC LIMIT 1) AS seen FROM stay "
            "WHERE discharged_s IS NULL AND replayed = :replayed "
            f"AND (NOT :home OR EXISTS (SELECT 1 {others} AND home)) ORDER BY seen DESC",
            {"but": but_exam, "replayed": replayed, "home": at_home},
        )
        return [stay.label for document, seen in rows if (stay := self._stay(document)).registered or seen]

    def put_stay(self, stay: Stay) -> Stay:
        number = _key(stay.record_number) if stay.record_number else None
        self.sql(
            "INSERT INTO person VALUES (?1, ?2) ON CONFLICT (id) DO UPDATE SET record_key = ?2",
            (stay.person_id, number),
        )
        self.sql(
            "INSERT INTO stay VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (id) "
            "DO UPDATE SET person_id = ?2, label_key = ?3, discharged_s = ?5, document = ?6",
            (stay.id, stay.person_id, _key(stay.label), stay.replayed,
             stay.discharged and stay.discharged.timestamp(), encode_stay(stay)),
        )  # fmt: skip
        return stay

    def discharge(self, stay: Stay, now: datetime) -> None:
        self.put_stay(replace(stay, discharged=stay.discharged or now, registered=True))

    def delete_stay(self, stay: Stay) -> None:
        self.sql("DELETE FROM exam WHERE stay_id = ?", (stay.id,))
        self.sql("DELETE FROM stay WHERE id = ?", (stay.id,))
        self.forget_people_with_no_stay()

    def forget_people_with_no_stay(self) -> None:
        self.sql("DELETE FROM person WHERE id NOT IN (SELECT person_id FROM stay)")

    def prune(self, stay: Stay | None) -> None:
        """A name that came only with an exam goes with it."""
        for one in self.stays("id = ?", stay.id) if stay else ():
            if not (one.registered or self.sql("SELECT 1 FROM exam WHERE stay_id = ?", (one.id,)).fetchone()):
                self.delete_stay(one)

    def exams(self, where: str = "1", *values: object) -> list[Exam]:
        """One that cannot be read is noted in `damage`."""
        rows = self.sql(
            "SELECT exam.id, exam.document, revision, folder, open_call, stay.document FROM exam "
            f"LEFT JOIN stay ON stay.id = stay_id WHERE {where} ORDER BY position",
            values,
        )
        exams = []
        for exam_id, document, revision, folder, call, of_stay in rows.fetchall():
            stay = self._stay(of_stay) if of_stay else None
            label, stay_id = (stay.label, stay.id) if stay else (None, None)
            try:
                exam = decode_exam(document)
            except UnreadableError as error:
                sentence = f"The exam {exam_id} in {self.root} {error}"
                self.damage[exam_id] = Damage(sentence, exam_id, label, stay_id, call is not None)
            else:
                exam.stay, exam.person, exam.revision = stay, label, revision
                exam.folder = self.root / os.fsdecode(folder)
                exams.append(exam)
        return exams

    def exam(self, id_or_folder: str) -> Exam | None:
        by_folder = "SELECT exam_id FROM path WHERE name = ?"
        name = os.fsencode(id_or_folder)
        found = self.exams(f"exam.id IN (?, ({by_folder}))", name.decode(errors="replace"), name)
        return found[0] if found else None

    def exams_of(self, stay: Stay | None, most: int = 1 << 30) -> list[Exam]:
        """The `most` latest, and any others whose call is open."""
        last = "SELECT max(position) FROM exam WHERE stay_id = ?1"
        where = f"stay_id = ?1 AND (position > ({last}) - ?2 OR open_call IS NOT NULL)"
        return self.exams(where, stay.id, most) if stay else []

    def other_calls(self, stay: Stay | None) -> OtherCalls:
        """An open stay takes over those of its person's former ones. Read the stay's own exams first."""
        if stay is None:
            return NO_OTHER_CALLS
        former = [] if stay.discharged else self.stays("person_id = ? AND id != ?", stay.person_id, stay.id)
        carried = sorted((exam for one in former for exam in self.exams_of(one, 0)), key=attrgetter("time"))
        lost = {damage.stay_id for damage in self.damage.values() if damage.had_call}
        return OtherCalls(carried, any(one.id in lost for one in (stay, *former)))

    def has_later(self, exam: Exam, now: datetime) -> bool:
        """Whether any exam of its stay follows it, or would."""
        follows = "position > (SELECT position FROM exam WHERE id = ?) OR (time_s > ? AND time_s <= ?)"
        values = exam.stay and exam.stay.id, exam.id, exam.time.timestamp(), now.timestamp()
        return bool(self.sql(f"SELECT 1 FROM exam WHERE stay_id = ? AND ({follows})", values).fetchone())

    def standing_exams(self, now: datetime) -> list[Exam]:
        """All that the standings rest on: each stay's latest exam, open calls, and exams in the future."""
        calls, future = (f"SELECT rowid FROM exam WHERE {w}" for w in ("open_call IS NOT NULL", "time_s > ?"))
        latest = f"SELECT ({_LATEST}) FROM stay"
        return self.exams(f"exam.rowid IN ({latest} UNION {calls} UNION {future})", now.timestamp())

    def recent_exams(self, most: int) -> list[Exam]:
        """The `most` latest that count of each open stay."""
        latest = _LATEST.replace("LIMIT 1", "LIMIT ?")
        recent = f"SELECT one.rowid FROM stay JOIN exam AS one ON one.rowid IN ({latest})"
        return self.exams(f"exam.rowid IN ({recent} WHERE discharged_s IS NULL AND NOT replayed)", most)

    def counts(self) -> dict[str, int]:
        """Of each stay's exams that are not retracted."""
        return dict(self.sql("SELECT stay_id, sum(NOT retracted) FROM exam GROUP BY stay_id"))

    def whole(self, exam: Exam) -> Exam:
        """With its timelines."""
        row = self.sql("SELECT document FROM timeline WHERE exam_id = ?", (exam.id,)).fetchone()
        try:
            stored = iter(json.loads(row[0]))
            timelines = (
                Timeline(tuple(times), tuple(qualities), {head: tuple(by_head[head]) for head in by_head})
                for times, qualities, by_head in stored
            )
            return replace(exam, sites=_with_timelines(exam, timelines))
        except (ValueError, TypeError, StopIteration):
            message = f"The exam {exam.id} in {self.root} is damaged. Restore it from a backup."
            raise ScreenerError(message) from None

    def put(self, exam: Exam, now: datetime, *, with_timelines: bool = False) -> None:
        stay_id, time_s = exam.stay.id if exam.stay else None, exam.time.timestamp()
        place = exam.id, stay_id, self._position(exam.id, stay_id, time_s, now), time_s
        blank = iter(lambda: _NO_TIMELINE, None)
        document = encode_exam(replace(exam, person=None, stay=None, sites=_with_timelines(exam, blank)))
        call = next((call.advice.value for call in open_calls([exam])), None)
        folder = os.fsencode(exam.folder.name if exam.folder else exam.id)
        self.sql(
            "INSERT INTO exam VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10) ON CONFLICT (id) DO UPDATE "
            "SET stay_id = ?2, position = ?3, retracted = ?6, open_call = ?7, revision = ?8, document = ?10",
            (*place, exam.home, exam.retracted, call, exam.revision, folder, document),
        )
        self.claim_path(folder, exam_id=exam.id)
        if with_timelines:
            timelines = [
                one.timeline for site in Site if site in exam.sites for one in exam.sites[site].listens
            ]
            columns = [(one.times_s, one.qualities, one.probabilities) for one in timelines]
            text = json.dumps(columns, separators=(",", ":"))
            self.sql("REPLACE INTO timeline VALUES (?, ?)", (exam.id, text))

    def claim_path(
        self, name: bytes, exam_id: str | None = None, stay_id: str | None = None, digest: str = ""
    ) -> None:
        """Note whose a folder or file is. It is then never imported again, and is deleted with its owner."""
        self.sql("REPLACE INTO path VALUES (?, ?, ?, ?)", (name, exam_id, stay_id, digest))

    def _position(self, exam_id: str, stay_id: str | None, time_s: float, now: datetime) -> int:
        """An exam that is new to its stay goes before the first that is later, and not in the future."""
        query = "SELECT position FROM exam WHERE id = ? AND stay_id IS ?"
        if known := self.sql(query, (exam_id, stay_id)).fetchone():
            return int(known[0])
        later = (
            "SELECT min(position) FROM exam INDEXED BY exam_stay_time "
            "WHERE stay_id IS ? AND time_s > ? AND time_s <= ?"
        )
        (position,) = self.sql(later, (stay_id, time_s, now.timestamp())).fetchone()
        if position is None:
            (last,) = self.sql("SELECT max(position) FROM exam WHERE stay_id IS ?", (stay_id,)).fetchone()
            return int(last or 0) + 1
        make_room = "UPDATE exam SET position = position + 1 WHERE stay_id IS ? AND position >= ?"
        self.sql(make_room, (stay_id, position))
        return int(position)

    def _stay(self, document: bytes) -> Stay:
        if document not in self._stays:
            try:
                self._stays[document] = decode_stay(document)
            except UnreadableError as error:
                raise ScreenerError(f"A record in {self.root} {error}") from None
        return self._stays[document]


def _with_timelines(exam: Exam, timelines: Iterator[Timeline]) -> dict[Site, SiteRecord]:
    def filled(record: SiteRecord) -> SiteRecord:
        return replace(record, timeline=next(timelines), second=record.second and filled(record.second))

    records = {site: filled(exam.sites[site]) for site in Site if site in exam.sites}
    return {site: records[site] for site in exam.sites}


def by_stay(exams: Iterable[Exam]) -> dict[str | None, list[Exam]]:
    grouped: dict[str | None, list[Exam]] = {}
    for exam in exams:
        grouped.setdefault(exam.stay.id if exam.stay else None, []).append(exam)
    return grouped
