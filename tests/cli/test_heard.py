"""What a clinician heard stands over the model, wherever the exam is shown."""

import json
import re
import shutil

import pytest
from exam_makers import BREATHING, bases, exam, json_lines, model_file, run_here, site
from pypdf import PdfReader
from record_makers import examined, person

from screener.exam.sites import BASES, Site
from screener.exam.store import Store
from screener.workflows.exam.correcting import mark_heard
from screener.workflows.exam.session import Session

LEFT = Site.LEFT_BASE


def mark(root, exam_id, *marks):
    return run_here("history", "--exam", exam_id, *(f"--heard={one}" for one in marks), "--store", root)


def lines(root):
    return json_lines(run_here("history", "--json", "--store", root))


@pytest.mark.parametrize(
    ("model", "heard", "standing", "status", "codes"),
    [
        (site(), "crackles", "contact_today", "findings", ["clinician_findings"]),
        (site(), "unusable", "repeat", "inconclusive", ["marked_unusable"]),
        (site("crackles"), "unusable", "contact_today", "inconclusive", ["findings", "marked_unusable"]),
        (site("crackles", "lung_water"), "none", "routine", "no_findings", []),
        (
            site("crackles", "lung_water"),
            "crackles",
            "contact_today",
            "findings",
            ["clinician_findings", "findings"],
        ),
        (site(poor=True), "Wheeze, crackles", "contact_today", "findings", ["clinician_findings"]),
        (site(poor=True), "none", "routine", "no_findings", []),
    ],
)
def test_a_mark_sets_the_standing_and_can_be_taken_back(tmp_path, model, heard, standing, status, codes):
    one = examined(tmp_path, sites=bases() | {LEFT: model})
    (before,) = lines(tmp_path)
    mark(tmp_path, one.id, f"left-base={heard}")
    (line,) = lines(tmp_path)
    assert (line["standing"], line["site_statuses"][LEFT], line["reason_codes"]) == (standing, status, codes)
    assert line["sites"] == before["sites"]
    assert list(line["heard"]) == [LEFT]
    mark(tmp_path, one.id, "left-base=unmarked")
    (line,) = lines(tmp_path)
    assert (line["standing"], line["heard"]) == (before["standing"], {})


def test_crackles_on_an_older_calm_exam_raise_the_standing_and_the_command_says_so(tmp_path):
    older, _ = examined(tmp_path), examined(tmp_path, 1)
    done = mark(tmp_path, older.id, "left-base=crackles")
    assert "raises the advice from routine to contact today" in done.stderr
    assert "now stands at: contact today" in done.stderr
    assert "Model: nothing flagged. A clinician heard crackles, and that stands." in " ".join(
        done.stdout.split()
    )
    assert person(tmp_path)["open_calls"] == [older.id]


def test_clear_lungs_answer_no_other_ground_for_a_call(tmp_path):
    one = examined(tmp_path, symptoms="ankle-swelling", sites=bases("crackles"))
    mark(tmp_path, one.id, "left-base=none")
    assert lines(tmp_path)[0]["findings"] == {"right-base": {"crackles": "heard_once"}}
    mark(tmp_path, one.id, "right-base=none")
    assert (lines(tmp_path)[0]["reason_codes"], person(tmp_path)["standing"]) == (
        ["warning_symptom"],
        "contact_today",
    )


def test_a_mark_overrules_its_own_rise_but_closes_no_later_call(tmp_path):
    first, *_ = [examined(tmp_path, day) for day in range(3)]
    risen = examined(tmp_path, 3, sites=bases() | {LEFT: site(lung_water=0.45)})
    mark(tmp_path, first.id, "left-base=unusable", "right-base=unusable")
    assert lines(tmp_path)[0]["lung_water"] is None
    assert person(tmp_path)["open_calls"] == [risen.id]
    mark(tmp_path, risen.id, "left-base=none", "right-base=none")
    assert person(tmp_path)["standing"] == "routine"


@pytest.mark.parametrize(
    "marks",
    [["left-base"], ["left-base="], ["left-base=none,crackles"], ["left-base=rales"], ["chest=none"],
     ["left-base=none", "left-mid=crackles"], ["left-base=none", "left-base=wheeze"]],
)  # fmt: skip
def test_a_bad_mark_changes_nothing(tmp_path, marks):
    one = examined(tmp_path, sites=bases("crackles"))
    before = lines(tmp_path)
    assert mark(tmp_path, one.id, *marks).returncode == 2
    assert lines(tmp_path) == before


def test_marks_survive_rescoring_and_export_and_reports_say_whose_each_finding_is(tmp_path):
    root, copy = tmp_path / "store", tmp_path / "copy"
    calm, alarmed = (model_file(tmp_path, flags_everything=flags) for flags in (False, True))
    files = [f"--site={base}={BREATHING}" for base in BASES]
    made = run_here(
        "exam", "--person=bed-4", "--symptoms=none", *files, "--model", calm, "--json", "--store", root
    )
    exam_id = json_lines(made)[0]["id"]
    mark(root, exam_id, "left-base=wheeze", "right-base=none")
    assert "Scored 1 exam" in run_here("history", "--rescore", "--model", alarmed, "--store", root).stderr
    run_here("history", "--export", tmp_path / "all.zip", "--store", root)
    shutil.unpack_archive(tmp_path / "all.zip", copy)
    (line,) = lines(copy)
    assert line["heard"] == {"left-base": ["wheeze"], "right-base": ["none"]}
    assert line["findings"] == {"left-base": {"wheeze": "confirmed"}}
    assert line["standing"] == "contact_today"
    assert "crackles" in line["sites"]["right-base"]["flags"]

    for name in ("report.pdf", "report.json"):
        run_here("report", exam_id, "--store", copy, "--output", tmp_path / name)
    page = " ".join(PdfReader(tmp_path / "report.pdf").pages[0].extract_text().split())
    assert re.search("Right base: Model: possible [a-z, ]+. A clinician heard no crackles or wheeze", page)
    _, report, *others = (
        one["resource"] for one in json.loads((tmp_path / "report.json").read_text())["entry"]
    )
    assert [one["text"] for one in report["conclusionCode"]] == ["A clinician heard wheeze"]
    by_code = {one["code"]["text"]: one for one in others}
    by_ear = by_code["Lung sounds, left base, as heard by a clinician"]["component"]
    assert [(one["code"]["text"], one["valueBoolean"]) for one in by_ear] == [
        ("Respiratory crackles", False), ("Wheezing", True),
    ]  # fmt: skip
    assert "Abnormal" not in json.dumps(
        [c.get("interpretation") for c in by_code["Lung sounds, right base"]["component"]]
    )


def test_a_mark_overrules_a_call_that_was_kept_from_an_earlier_model(tmp_path):
    root = tmp_path / "store"
    calm, alarmed = (model_file(tmp_path, flags_everything=flags) for flags in (False, True))
    files = [f"--site={base}={BREATHING}" for base in BASES]
    run_here("exam", "--person=bed-4", "--symptoms=none", *files, "--model", alarmed, "--store", root)
    run_here("history", "--rescore", "--model", calm, "--store", root)
    for base, standing in zip(BASES, ("contact_today", "routine"), strict=True):
        mark(root, lines(root)[0]["id"], f"{base}=none")
        assert person(root)["standing"] == standing


def test_none_says_nothing_of_a_recording_made_after_it(tmp_path):
    session = Session(exam(), Store(tmp_path))
    session.add_site(LEFT, [], site().summary, b"first")
    assert mark_heard(session.store, session.exam.id, LEFT, "none")[1].heard == {LEFT: ("none",)}
    session.add_site(LEFT, [], site("crackles").summary, b"redone")
    assert (lines(tmp_path)[0]["heard"], person(tmp_path)["standing"]) == ({}, "contact_today")


@pytest.mark.parametrize("left", [site("crackles"), site(lung_water=0.45)], ids=["flag", "rise"])
def test_unusable_sound_neither_closes_a_call_nor_opens_an_answered_one(tmp_path, left):
    for day in range(3):
        examined(tmp_path, day)
    wet, _ = examined(tmp_path, 3, sites={LEFT: left, Site.RIGHT_BASE: left}), examined(tmp_path, 5)
    for one in ("left-base=unusable", "right-base=none", "left-base=unusable"):
        assert "stays at contact today" in mark(tmp_path, wet.id, one).stderr
        assert person(tmp_path)["open_calls"] == [wet.id]
    mark(tmp_path, wet.id, "left-base=none")
    assert person(tmp_path)["standing"] == "routine"
    mark(tmp_path, wet.id, "left-base=unmarked")
    run_here("people", "bed-4", "--acknowledge", "Seen", "--store", tmp_path)
    mark(tmp_path, wet.id, "left-base=unusable")
    assert person(tmp_path)["open_calls"] == []


def test_a_call_on_unusable_sound_names_no_finding_of_another_site(tmp_path):
    both = examined(tmp_path, 0, sites={LEFT: site("wheeze"), Site.RIGHT_BASE: site("crackles")})
    mark(tmp_path, both.id, "left-base=none", "right-base=unusable")
    assert person(tmp_path)["open_calls"] == [both.id]
    assert ": possible crackles." in " ".join(run_here("people", "--store", tmp_path).stdout.split())


def test_what_a_clinician_heard_is_never_called_possible(tmp_path):
    root, page = tmp_path / "store", tmp_path / "a.json"
    run_here("people", "bed-4", "--usual", "crackles", "--store", root)
    one = examined(root)
    mark(root, one.id, "left-base=crackles")
    run_here("report", one.id, "--store", root, "--output", page)
    assert "A clinician heard crackles: left, base" in page.read_text()
    assert "Possible crackles" not in page.read_text()
    mixed = examined(root, 1, sites=bases() | {Site.RIGHT_BASE: site("crackles")})
    mark(root, mixed.id, "left-base=crackles")
    run_here("report", mixed.id, "--store", root, "--output", page)
    assert "Possible crackles (heard by a clinician at the left base): both sides" in page.read_text()
