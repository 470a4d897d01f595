"""The ward's board: everyone with an open stay, the most urgent first."""

from datetime import timedelta
from pathlib import Path

from screener.core.errors import UsageError
from screener.core.storage import write_private
from screener.exam.store import Store, local_now
from screener.exam.tables import by_stay
from screener.exam.ward import TREND_EXAMS, Ward, rank, ward_row
from screener.workflows.exam.people import list_people

_STRAYS_FOR = timedelta(days=3)  # a weekend


def read_ward(store: Store) -> Ward:
    now = local_now()
    with store.reading() as tables:
        people = list_people(store)
        recent = by_stay(tables.recent_exams(TREND_EXAMS))
        since = now - _STRAYS_FOR
        unnamed = tables.exams("stay_id IS NULL AND open_call IS NOT NULL AND time_s > ?", since.timestamp())
    rows, strays = [], [exam for exam in unnamed if not exam.replayed]
    present = {person.stay.person_id for person in people if person.stay.discharged is None}
    for person in people:
        if person.stay.discharged is None:
            rows.append(ward_row(person.stay, person.standing, recent.get(person.stay.id, ()), now))
        elif person.stay.discharged > since and person.stay.person_id not in present:
            standing = person.standing  # its gravest call, and the oldest of those
            strays += [call.exam for call in standing.calls if call.advice is standing.advice][:1]
    return Ward(now, sorted(rows, key=rank), strays, store.problems)


def write_hand_over(ward: Ward, output: Path) -> None:
    from screener.export.report.hand_over import hand_over_bytes

    if output.suffix.lower() != ".pdf" or output.is_dir():
        raise UsageError("The hand-over sheet is a PDF. Give --output a file name that ends in .pdf.")
    write_private(output, hand_over_bytes(ward))
