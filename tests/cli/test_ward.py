"""`screener ward`, on exams with known scores."""

import stat
from dataclasses import replace
from datetime import timedelta

import pytest
from exam_makers import HOSTILE_TEXT, bases, exam, json_lines, run_here, site, stored_exams
from pypdf import PdfReader
from record_makers import FIRST_MORNING, examined
from rich.cells import cell_len

from screener.exam.record import ModelFacts
from screener.exam.sites import Site
from screener.exam.standing import PersonStanding
from screener.exam.store import local_now
from screener.exam.tables import new_stay
from screener.exam.ward import course_of, ward_row
from screener.exam.weight import Weight
from screener.wording.ward import base_trend

WET = bases("crackles", "lung_water")


def seen(root, name, days_ago=0, **details):
    day = (local_now() - FIRST_MORNING) / timedelta(days=1) - days_ago
    return examined(root, day, person=name, **details)


def plan(root, name, *options):
    assert run_here("people", name, *options, "--store", root).returncode == 0


def board(root):
    return {line["person"]: line for line in json_lines(run_here("ward", "--json", "--store", root))}


def course_in(root, target):
    return course_of(stored_exams(root), target)


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    root = tmp_path_factory.mktemp("ward")
    for name in ("recovering", "newly-wet", "dried-out", "stuck"):
        plan(root, name, "--target-weight", "80kg")
    for days_ago, kgs in ((2, (86, 80, 82, 84)), (1, (84.5, 80, 79.5, 84)), (0, (83, 81.5, 77.5, 84))):
        seen(root, "recovering", days_ago, kg=kgs[0], sites=dict(WET))
        seen(root, "newly-wet", days_ago, kg=kgs[1], sites=bases() if days_ago else dict(WET))
        seen(root, "dried-out", days_ago, kg=kgs[2])
        seen(root, "stuck", days_ago, kg=kgs[3], sites=dict(WET))
        seen(root, "calm", days_ago, kg=70)
    seen(root, "unseen", 4), seen(root, "unseen", 3)
    seen(root, "poor-sound", sites=bases(poor=True))
    seen(root, "grave", 1, symptoms="chest-pain", sites={}), seen(root, "grave")
    seen(root, "gone"), plan(root, "gone", "--discharge")
    return root


def test_the_most_urgent_come_first_and_calls_that_read_alike_are_told_apart(ward):
    assert [(name, one["standing"], one["overdue"], one["course"]) for name, one in board(ward).items()] == [
        ("grave", "emergency", False, "unknown"),
        ("newly-wet", "contact_today", False, "wetter"),
        ("dried-out", "contact_today", False, "too_dry"),
        ("stuck", "contact_today", False, "no_better"),
        ("recovering", "contact_today", False, "better"),
        ("unseen", "routine", True, "unknown"),
        ("poor-sound", "repeat", False, "unknown"),
        ("calm", "routine", False, "no_change"),
    ]
    line = board(ward)["dried-out"]
    assert (line["type"], line["over_target_kg"], len(line["bases"]["left-base"])) == ("ward", -2.5, 3)


def test_the_board_fits_80_columns_and_an_unseen_bed_never_reads_routine(ward):
    text = run_here("ward", "--store", ward, env={"COLUMNS": 80}).stdout
    rows = {line.split()[0]: line for line in text.splitlines() if line[:1].strip()}
    assert max(map(cell_len, text.splitlines())) <= 80
    assert "overdue" in rows["unseen"]
    assert "routine" not in rows["unseen"]
    assert "81.5 kg +1.5" in rows["newly-wet"]
    assert "▁▁█" in rows["newly-wet"]
    assert "3 calls open, the first for 2 days. Latest: " in text
    assert "chest pain" in text


def test_a_plan_says_how_often_exams_are_due(tmp_path):
    seen(tmp_path, "weekly", 7), seen(tmp_path, "daily", 1), plan(tmp_path, "admitted", "--add")
    assert {name: one["overdue"] for name, one in board(tmp_path).items()} == {
        "weekly": True, "admitted": True, "daily": False,
    }  # fmt: skip
    for days, overdue in (("7", False), ("6 days", True), ("none", True)):
        plan(tmp_path, "weekly", "--exam-every", days)
        assert board(tmp_path)["weekly"]["overdue"] is overdue
    refused = run_here("people", "weekly", "--exam-every", "0", "--store", tmp_path)
    assert refused.returncode == 2
    assert "from 1 to 365" in refused.stderr


def test_a_retracted_or_misdated_exam_does_not_count_as_a_visit(tmp_path):
    seen(tmp_path, "bed-1", 3), seen(tmp_path, "bed-1", -30)
    wrong = seen(tmp_path, "bed-1")
    run_here("history", "--exam", wrong.id, "--retract", "--yes", "--store", tmp_path)
    assert board(tmp_path)["bed-1"]["days_unseen"] == 3


@pytest.mark.parametrize(
    ("today", "course"),
    [
        ({"kg": 84}, "better"),
        ({"kg": 84, "spo2_percent": 88}, "worse"),
        ({"kg": 84, "symptoms": "more-breathless"}, "worse"),
        ({"kg": 84, "sites": bases(poor=True)}, "unknown"),
        ({"kg": 84, "sites": bases() | {Site.RIGHT_BASE: site("crackles")}}, "wetter"),
    ],
)
def test_a_falling_weight_is_not_better_beside_anything_worse_even_after_a_repeat(tmp_path, today, course):
    plan(tmp_path, "bed-1", "--target-weight", "80kg")
    seen(tmp_path, "bed-1", 1, kg=85)
    for _ in range(2):
        seen(tmp_path, "bed-1", **today)
        assert board(tmp_path)["bed-1"]["course"] == course


def test_calls_that_belong_to_no_row_are_named(tmp_path):
    seen(tmp_path, None, symptoms="fainting", sites={})
    seen(tmp_path, "bed-2", 1, symptoms="chest-pain", sites={})
    seen(tmp_path, "bed-2", sites=dict(WET)), plan(tmp_path, "bed-2", "--discharge")
    text = " ".join(run_here("ward", "--store", tmp_path).stdout.split())
    assert "An exam with no name has a call open" in text
    assert "bed-2, who was discharged, has a call open for 24 h (emergency)" in text


def test_the_sheet_is_private_and_keeps_the_order_and_a_name_as_text(tmp_path):
    root, sheet = tmp_path / "store", tmp_path / "sheet.pdf"
    seen(root, "a-calm-one"), seen(root, HOSTILE_TEXT, sites=dict(WET))
    shown = run_here("ward", "--store", root, "--output", sheet).stdout
    assert "[bold red]x[/]" in shown
    assert "\x1b" not in shown
    text = " ".join(PdfReader(sheet).pages[0].extract_text().split())
    assert text.index("<script>") < text.index("contact today") < text.index("a-calm-one")
    assert stat.S_IMODE(sheet.stat().st_mode) == 0o600
    refused = run_here("ward", "--store", root, "--output", root / "records.sqlite")
    assert refused.returncode == 2
    assert len(board(root)) == 2


@pytest.mark.parametrize(
    ("spo2", "course"), [(84, "worse"), (90, "no_better"), (None, "unknown"), (96, "better")]
)
def test_after_low_oxygen_only_a_good_reading_is_better(tmp_path, spo2, course):
    plan(tmp_path, "bed-1", "--target-weight", "80kg")
    seen(tmp_path, "bed-1", 1, kg=85, spo2_percent=90), seen(tmp_path, "bed-1", kg=84, spo2_percent=spo2)
    assert board(tmp_path)["bed-1"]["course"] == course


def test_people_says_that_an_exam_is_overdue_beside_the_standing(ward):
    lines = json_lines(run_here("people", "--json", "--store", ward))
    assert [(one["person"], one["standing"]) for one in lines if one["overdue"]] == [("unseen", "routine")]
    assert "routine (an exam is overdue)" in run_here("people", "unseen", "--store", ward).stdout


def test_a_narrow_terminal_gets_a_paragraph_for_each_person(ward):
    rows = run_here("ward", "--store", ward, env={"COLUMNS": 50}).stdout.split("\n\n")[1].splitlines()
    assert max(map(cell_len, rows)) <= 50
    assert [line.partition(":")[0] for line in rows if not line.startswith("  ")] == list(board(ward))
    assert "Weight, to target: 81.5 kg +1.5." in " ".join(" ".join(rows).split())


@pytest.mark.parametrize(
    ("first", "repeat", "course"),
    [
        ({"kg": 82}, {}, "wetter"),
        ({"kg": 78}, {}, "too_dry"),
        ({"kg": 80, "spo2_percent": 86}, {"kg": 80}, "worse"),
        ({"kg": 80, "spo2_percent": 86}, {"kg": 80, "spo2_percent": 96}, "no_change"),
        ({"sites": bases() | {Site.LEFT_MID: site("crackles")}}, {}, "wetter"),
        ({"kg": 80, "sites": bases(poor=True)}, {}, "no_change"),
    ],
)
def test_a_repeat_that_measures_less_does_not_hide_the_days_warning(tmp_path, first, repeat, course):
    plan(tmp_path, "bed-1", "--target-weight", "80kg")
    examined(tmp_path, person="bed-1", kg=80, sites={one: site() for one in Site})
    examined(tmp_path, 1, person="bed-1", **first), examined(tmp_path, 1.1, person="bed-1", **repeat)
    assert course_in(tmp_path, Weight(80)) == course


@pytest.mark.parametrize(
    ("before", "after", "course"),
    [
        ({"pulse_bpm": 134}, {"pulse_bpm": 170}, "worse"),
        ({"pulse_bpm": 134}, {"pulse_bpm": 136}, "no_better"),
        ({"kg": 80.45}, {"kg": 80}, "no_change"),
        ({"sites": dict(WET)}, {}, "better"),
        ({"sites": dict(WET)}, {"device": "another make"}, "unknown"),
    ],
)
def test_the_course_follows_the_patient_and_not_the_equipment(tmp_path, before, after, course):
    examined(tmp_path, **before), examined(tmp_path, 1, **after)
    assert course_in(tmp_path, Weight(80)) == course


def test_a_bar_is_tall_exactly_where_a_threshold_is_reached():
    model = ModelFacts("a", {"lung_water": 0.39, "crackles": 0.58}, (), {"lung_water": 0.28})
    records = (
        site(lung_water=0.1, crackles=0.5),
        site("lung_water", lung_water=0.4, crackles=0.45),
        site("wheeze", lung_water=None, crackles=0.5, masked_by="masked_by_noise"),
        site("lung_water", lung_water=0.6, second=site("crackles", lung_water=0.3)),
    )
    exams = [replace(exam(sites={Site.LEFT_BASE: one}), model=model) for one in records]
    row = ward_row(new_stay("bed-1", False), PersonStanding(), exams, local_now())
    assert base_trend(row.bases[Site.LEFT_BASE]) == "▃▆?▆"
