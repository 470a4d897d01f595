"""`screener people`, and how names, plans and corrections bear on exams from files."""

import stat
import zipfile

import pytest
import soundfile
from exam_makers import (
    FROZEN_MODEL,
    HOSTILE_TEXT,
    exam,
    fill_store,
    json_lines,
    run_here,
    stored_exams,
)

from screener.exam.folders import plan_name
from screener.synthetic import breathing


@pytest.fixture(scope="module")
def sounds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sounds")
    for kind in ("normal", "crackles"):
        soundfile.write(folder / f"{kind}.wav", breathing(kind, duration_s=12, rate_hz=4000), 4000)
    return folder


@pytest.fixture
def run(tmp_path):
    return lambda *arguments: run_here(*arguments, "--store", tmp_path / "store")


@pytest.fixture
def examine(run, sounds):
    def examine(person, time, weight=None, symptoms="none", sound="normal"):
        options = [f"--site={side}-base={sounds / sound}.wav" for side in ("left", "right")]
        options += ["--person", person] * bool(person) + ["--weight", weight] * bool(weight)
        finished = run(
            "exam",
            *options,
            f"--time=2026-03-{time}",
            "--symptoms",
            symptoms,
            "--model",
            FROZEN_MODEL,
            "--json",
        )
        assert finished.returncode == 0, finished.stderr
        return json_lines(finished)[0] | {"stderr": finished.stderr}

    return examine


def test_an_exam_takes_its_time_and_is_compared_only_with_earlier_ones(examine):
    later = examine("Ann", "02T08:00+05:30", "84kg")
    assert (later["time"], later["id"][:15]) == ("2026-03-02T08:00:00+05:30", "20260302-080000")
    assert (later["notices"], '"Ann" is a new person' in later["stderr"]) == ([], True)
    assert examine("Ann", "01T08:00Z", "80kg")["advice"] == "routine"


def test_a_calm_exam_a_minute_after_an_emergency_recalls_it(examine):
    assert examine("Ann", "01T08:00", symptoms="chest pain")["advice"] == "emergency"
    calm = examine("Ann", "01T08:01")
    assert (calm["advice"], calm["urgency"], calm["reason_codes"]) == (
        "contact_today",
        "now",
        ["earlier_emergency"],
    )
    assert "at 08:00: chest pain" in calm["reasons"][0]


@pytest.mark.parametrize(
    ("first", "second"), [("José García", "Jose Garcia"), ("Bed 4", "bed-4"), ("Ann", None)]
)
def test_with_no_terminal_a_notice_names_the_match_and_the_exam_is_not_routine(examine, run, first, second):
    examine(first, "01T08:00", "80kg")
    line = examine(second, "03T08:00", "83kg")
    assert (line["advice"], line["reason_codes"]) == ("repeat", ["possible_match"])
    assert all(part in line["notices"][0] for part in (f'"{first}"', "Weight up 3.0 kg"))
    assert first not in run("history", "--exam", line["id"], "--json").stdout
    remedy = (
        ("people", second, "--merge-into")
        if second
        else ("history", "--exam", line["id"], "--correct-person")
    )
    assert "Weight up 3.0 kg in a week" in run(*remedy, first).stderr
    assert [one["advice"] for one in json_lines(run("history", "--person", first, "--json"))] == [
        "routine",
        "contact_today",
    ]


@pytest.mark.parametrize(
    ("name", "code"), [("José García", "possible_match"), ("Jose Garcia", "earlier_emergency")]
)
def test_an_emergency_under_a_misspelt_name_is_not_lost(examine, name, code):
    examine("José García", "01T08:00")
    examine("Jose Garcia", "02T08:00", symptoms="chest pain")
    line = examine(name, "02T08:05")
    assert line["reason_codes"] == [code]
    assert all(f'"{spelling}"' in line["notices"][0] for spelling in {"José García", "Jose Garcia"} - {name})


def test_another_bed_is_no_match(examine):
    examine("bed-4", "01T08:00", "80kg")
    line = examine("bed-5", "02T08:00", "83kg")
    assert (line["advice"], line["notices"]) == ("routine", [])


def test_an_implausible_weight_is_queried_kept_out_of_comparisons_and_can_be_corrected(examine, run):
    examine("bed-4", "01T08:00", "80kg")
    slip = examine("bed-4", "02T08:00", "115kg")
    assert (slip["advice"], slip["reason_codes"], slip["weight_doubted"]) == (
        "repeat",
        ["doubted_weight"],
        True,
    )
    assert examine("bed-4", "03T08:00", "80.5kg")["advice"] == "routine"
    (line,) = json_lines(run("history", "--exam", slip["id"], "--correct-weight", "81.5kg", "--json"))
    assert (line["weight_kg"], line["reason_codes"]) == (81.5, ["gain_in_a_day"])


def test_a_doubted_weight_that_is_repeated_is_believed(examine):
    advice = [
        examine("Ann", f"01T0{hour}:00", kg)["advice"] for hour, kg in enumerate(("80kg", "93kg", "93kg"))
    ]
    assert advice == ["routine", "repeat", "contact_today"]


def test_a_discharge_closes_the_record_and_its_plan(examine, run, tmp_path):
    examine("bed-4", "01T08:00", "80kg")
    run("people", "bed-4", "--target-weight", "80kg")
    examine("bed-4", "01T09:00", "80kg")
    assert run("people", "BED-4", "--discharge").returncode == 0
    late = examine("bed-4", "02T08:00", "115kg")  # heard before the discharge was entered
    assert (late["reason_codes"], bool(late["discharged"])) == (["doubted_weight"], True)
    (newcomer,) = json_lines(run("history", "--exam", late["id"], "--correct-person", "bed-4", "--json"))
    assert (newcomer["advice"], newcomer["plan"]) == ("routine", None)
    assert [(one["exams"], bool(one["discharged"])) for one in json_lines(run("people", "--json"))] == [
        (1, False),
        (2, True),
    ]
    counts = [
        len(json_lines(run("history", "--person", "bed-4", "--json", *more))) for more in ([], ["--all"])
    ]
    assert counts == [1, 3]
    assert run("people", "bed-4", "--reopen").returncode == 1
    run("people", "bed-4", "--rename", "bed-7")
    (back,) = json_lines(run("people", "bed-4", "--reopen", "--json"))
    assert (back["exams"], back["discharged"], back["plan"]["target_weight_kg"]) == (2, None, 80)


def test_a_plan_sets_the_target_the_usual_findings_and_whom_to_call(examine, run):
    assert examine("Ann", "01T08:00", sound="crackles")["advice"] == "contact_today"
    run("people", "Ann", "--usual", "crackles,lung water", "--call", "Clinic 555 0100")
    run("people", "Ann", "--target-weight", "12 st 6")
    assert examine("Ann", "02T08:00", sound="crackles")["advice"] == "routine"
    heavy = examine("Ann", "03T08:00", "12 st 11", sound="crackles")
    assert (heavy["reasons"][0], heavy["plan"]["contact"]) == (
        "Weight is 5.0 lb over the target of 12 st 6 lb.",
        "Clinic 555 0100",
    )
    run("people", "Ann", "--usual", "none")
    assert examine("Ann", "04T08:00", sound="crackles")["reason_codes"] == ["continuing_findings"]


def test_a_plan_is_private_stays_text_and_follows_its_person(run, tmp_path):
    fill_store(tmp_path / "store", [exam(0, person="Ann")])
    run("people", "Ann", "--call", HOSTILE_TEXT)
    listed = run("people", "Ann", "--rename", HOSTILE_TEXT).stdout
    assert ("[bold red]" in listed, "\x1b" in listed) == (True, False)
    assert stat.S_IMODE((tmp_path / "store/records.sqlite").stat().st_mode) == 0o600
    run("history", "--person", HOSTILE_TEXT, "--export", tmp_path / "out.zip", "--delete", "--yes")
    assert plan_name(HOSTILE_TEXT) in zipfile.ZipFile(tmp_path / "out.zip").namelist()
    assert run("people", "--json").stdout == ""


def test_a_damaged_plan_is_named_excuses_nothing_and_can_be_replaced(examine, run, tmp_path):
    (tmp_path / "store/plans").mkdir(parents=True)
    (tmp_path / "store" / plan_name("Ann")).write_text("{")
    line = examine("Ann", "01T08:00", sound="crackles")
    assert (line["advice"], "The plan in" in line["stderr"]) == ("contact_today", True)
    assert run("people", "Ann", "--usual", "none", "--call", "x", "--target-weight", "none").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "code", "complaint"),
    [
        (["--discharge"], 2, "Say whose"),
        (["Ann", "--discharge", "--rename", "x"], 2, "one thing at a time"),
        (["Anne", "--discharge"], 1, 'Did you mean "Ann"?'),
        (["Ann", "--rename", "bob"], 1, "--merge-into"),
        (["Ann", "--rename", " "], 2, "empty"),
        (["Ann", "--merge-into", "ANN"], 2, "into itself"),
        (["Ann", "--merge-into", "Cy"], 1, "no open record"),
        (["Ann", "--target-weight", "80"], 2, "needs its unit"),
        (["Ann", "--reopen"], 1, "was discharged"),
    ],
)
def test_a_slip_changes_nothing(run, tmp_path, arguments, code, complaint):
    exams = fill_store(tmp_path / "store", [exam(0, person="Ann"), exam(1, person="Bob")])
    finished = run("people", *arguments)
    assert (finished.returncode, complaint in finished.stderr) == (code, True)
    assert list(stored_exams(tmp_path / "store")) == exams
