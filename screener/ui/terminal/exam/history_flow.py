"""The terminal's side of `history`: showing exams, and saying what was done to them."""

from pathlib import Path

from rich.text import Text

from screener.core.errors import ScreenerError, UsageError
from screener.core.results import DISCLAIMER
from screener.exam.heard import parse_heard
from screener.exam.names import near_matches
from screener.exam.standing import standing_of
from screener.exam.store import local_now
from screener.export.history import exam_line, standing_fields
from screener.ui.terminal.exam.history_table import history_blocks
from screener.ui.terminal.exam.questions import ask, can_ask
from screener.ui.terminal.exam.text import print_blocks
from screener.ui.terminal.output import print_json, print_message
from screener.wording.advice import advice_change, exam_words
from screener.wording.people import exam_count, standing_label, standing_sentences
from screener.wording.sites import heard_note
from screener.wording.symptoms import note_warning
from screener.wording.trend import TREND_CAPTION
from screener.workflows.exam.correcting import Changes, amend
from screener.workflows.exam.people import list_people
from screener.workflows.exam.records import Selection


def report_problems(selection: Selection) -> None:
    for problem in selection.store.problems:
        print_message(f"screener: {problem}")
    if selection.left_out:
        count = exam_count(selection.left_out)
        print_message(f"Left out: {count} under this name, discharged or replayed. --all includes them.")


def _nothing_found(selection: Selection) -> str:
    whose = f' of "{selection.person}"' if selection.person else ""
    which = f"exam {selection.exam_id}" if selection.exam_id else "exams"
    hint = " `screener history` lists all that are there." if selection.labels else ""
    if selection.chosen:
        hint = " Retracted ones are shown with --all."
    elif matches := near_matches(selection.person or "", selection.labels):
        hint = f' Did you mean "{matches[0]}"?'
    return f"No {which}{whose} in {selection.store.root}.{hint}"


def show(selection: Selection, as_json: bool) -> None:
    found = selection.histories()
    if not found:
        print_message(_nothing_found(selection))
    elif as_json:
        pairs = ((entry, standing) for entries, standing in found for entry in entries)
        for entry, standing in sorted(pairs, key=lambda pair: pair[0].exam.time):
            print_json(exam_line(entry) | standing_fields(standing or standing_of([entry.exam], local_now())))
    else:
        blocks = [block for entries, standing in found for block in history_blocks(entries, standing)]
        print_blocks([*blocks, Text(f"{TREND_CAPTION}\n{DISCLAIMER}", "dim")])


def _agreed(deed: str, confirmed: bool) -> bool:
    if not (confirmed or can_ask()):
        raise UsageError(f"Add --yes to {deed}.")
    return confirmed or ask(f"{deed[0].upper()}{deed[1:]}? Type yes:").casefold() == "yes"


def put_right(selection: Selection, changes: Changes, confirmed: bool) -> None:
    if not selection.chosen:
        raise ScreenerError(_nothing_found(selection))
    exam = selection.chosen[0]
    if changes.retract and not _agreed(
        f"retract {exam.id} of {exam.person or 'no name'} for good", confirmed
    ):
        print_message("Nothing was changed.")
        return
    old, new = amend(selection.store, exam.id, changes)
    if new.retracted != old.retracted:
        print_message("Retracted. It is kept, and counts for nothing.")
    elif changes == Changes(note=changes.note):
        print_message("The note was added.")
    else:
        for site in parse_heard(changes.heard):
            print_message(
                f"{site.label.capitalize()}: {heard_note(new, site) or 'No mark. The model decides.'}"
            )
        done = "Corrected." if changes.corrects else advice_change(old, new)
        print_message(f"{done} This exam's advice is now: {exam_words(new).headline}")
    if warning := note_warning(changes.note):
        print_message(f"screener: {warning}")
    if new.person and new.person not in selection.labels and not new.discharged:
        for match in near_matches(new.person, (one for one in selection.labels if one != old.person))[:1]:
            print_message(f'"{new.person}" is a new person. If you meant "{match}", correct it again.')
    for stay in {one.stay.id: one.stay for one in (old, new) if one.stay}.values():
        for person in list_people(selection.store, stay.label, stay.replayed):
            if person.stay.id == stay.id:
                label, sentences = standing_label(person.standing), standing_sentences(person.standing)
                print_message(" ".join((f'"{stay.label}" now stands at: {label}.', *sentences)))


def rescore(selection: Selection, model_path: Path | None) -> bool:
    """Whether every exam could be scored."""
    from screener.models.loader import load_model
    from screener.workflows.exam.rescoring import rescore_all
    from screener.workflows.exam.stethoscope_models import StethoscopeModels

    loaded, failed = load_model(model_path), 0
    groups = [(loaded, list(selection.chosen))]
    if model_path is None:
        groups = StethoscopeModels(selection.store).grouped(selection.chosen, loaded)
    for model, exams in groups:
        scored = 0
        for outcome in rescore_all(selection.store, exams, model):
            if outcome.failure:
                print_message(f"screener: {outcome.exam_id} keeps its scores. {outcome.failure}")
            scored, failed = scored + (not outcome.failure), failed + bool(outcome.failure)
        print_message(f"Scored {exam_count(scored)} again with {model.name}.")
    return not failed


def export(selection: Selection, path: Path) -> None:
    from screener.workflows.exam import exporting

    if not (selection.chosen or (selection.stays and path.suffix.lower() == ".zip")):
        raise ScreenerError(_nothing_found(selection))
    count, faults = exporting.export(selection, path)
    for fault in faults:
        print_message(f"screener: {fault}")
    print_message(f"Exported {exam_count(count)} to {path}.")


def manifest(selection: Selection, path: Path) -> None:
    from screener.workflows.exam.exporting import write_manifest

    if not selection.chosen:
        raise ScreenerError(_nothing_found(selection))
    written = write_manifest(selection, path)
    for sentence in written.left_out:
        print_message(f"screener: Left out: {sentence}")
    marks = ", ".join(f"{count} {' and '.join(heard)}" for heard, count in written.marks.most_common())
    print_message(f"Wrote {path} ({marks}), with its sound in {written.sound_folder}.")
    if len(written.devices) > 1:
        codes = "; ".join(f'{code} is "{name}"' for name, code in written.devices.items())
        print_message(f"To calibrate, keep the rows of one device: {codes}.")


def delete(selection: Selection, confirmed: bool) -> None:
    if not (selection.chosen or selection.damaged or selection.stays):
        raise ScreenerError(_nothing_found(selection))
    count = exam_count(len(selection.chosen) + len(selection.damaged))
    if not _agreed(f"delete {count} for good", confirmed):
        print_message("Nothing was deleted.")
        return
    selection.delete()
    print_message(f"Deleted {count}.")
    if selection.store.problems and selection.exam_id is None:
        print_message("The unreadable exams above may be this person's. Delete each with --exam ID.")
