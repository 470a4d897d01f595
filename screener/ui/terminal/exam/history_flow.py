"""The terminal's side of `history`: showing exams, and saying what was done to them."""

from pathlib import Path

from rich.text import Text

from screener.core.errors import ScreenerError, UsageError
from screener.core.results import DISCLAIMER
from screener.exam.names import near_matches
from screener.export.history import exam_line, export_exams
from screener.ui.terminal.exam.history_table import history_blocks
from screener.ui.terminal.exam.questions import ask, can_ask
from screener.ui.terminal.exam.text import print_blocks
from screener.ui.terminal.output import print_json, print_message
from screener.wording.advice import exam_words
from screener.wording.people import exam_count
from screener.wording.trend import TREND_CAPTION
from screener.workflows.exam.correcting import correct
from screener.workflows.exam.records import Selection


def tell_problems(selection: Selection) -> None:
    for problem in selection.problems:
        print_message(f"screener: {problem}")
    if selection.left_out:
        count = exam_count(selection.left_out)
        print_message(f"Left out: {count} under this name, discharged or replayed. --all includes them.")


def _nothing_found(selection: Selection) -> str:
    whose = f' of "{selection.person}"' if selection.person else ""
    which = f"exam {selection.exam_id}" if selection.exam_id else "exams"
    hint = " `screener history` lists all that are there." if selection.all else ""
    names = {one.exam.person for one in selection.all if one.exam.person}
    for match in near_matches(selection.person, names)[:1] if selection.person else ():
        hint = f' Did you mean "{match}"?'
    return f"No {which}{whose} in {selection.store.root}.{hint}"


def show(selection: Selection, as_json: bool) -> None:
    found = selection.histories()
    if not found:
        print_message(_nothing_found(selection))
    elif as_json:
        for entry in sorted((e for entries in found for e in entries), key=lambda e: e.exam.time):
            print_json(exam_line(entry))
    else:
        blocks = [block for entries in found for block in history_blocks(entries)]
        print_blocks([*blocks, Text(f"{TREND_CAPTION}\n{DISCLAIMER}", "dim")])


def put_right(selection: Selection, weight: str | None, person: str | None) -> None:
    if not selection.chosen:
        raise ScreenerError(_nothing_found(selection))
    exam = correct(selection.store, selection.chosen[0].folder, weight=weight, person=person)
    print_message(f"Corrected. The advice is now: {exam_words(exam).headline}")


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
        for outcome in rescore_all(exams, model, (one.exam for one in selection.all)):
            if outcome.failure:
                print_message(f"screener: {outcome.exam_id} keeps its scores. {outcome.failure}")
            scored, failed = scored + (not outcome.failure), failed + bool(outcome.failure)
        print_message(f"Scored {exam_count(scored)} again with {model.name}.")
    return not failed


def export(selection: Selection, path: Path) -> None:
    if not selection.chosen:
        raise ScreenerError(_nothing_found(selection))
    entries = [entry for entries in selection.histories() for entry in entries]
    export_exams(selection.store, selection.chosen, entries, path)
    if path.suffix.lower() == ".zip":
        from screener.workflows.exam.stored_sound import sound_faults

        for fault in (fault for stored in selection.chosen for fault in sound_faults(stored)):
            print_message(f"screener: {fault}")
    print_message(f"Exported {exam_count(len(entries))} to {path}.")


def delete(selection: Selection, confirmed: bool) -> None:
    if not (folders := selection.folders_to_delete()):
        raise ScreenerError(_nothing_found(selection))
    count = exam_count(len(folders))
    if not confirmed:
        if not can_ask():
            raise UsageError(f"Add --yes to delete {count} for good.")
        if ask(f"Delete {count} for good? Type yes:").casefold() != "yes":
            print_message("Nothing was deleted.")
            return
    selection.delete()
    print_message(f"Deleted {count}.")
    if selection.problems and selection.exam_id is None:
        print_message("The unreadable exams above may be this person's. Delete each with --exam ID.")
