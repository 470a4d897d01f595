"""A call stays open until it is answered, and a mistake can be taken back."""

import json
import sqlite3
import zipfile
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from exam_makers import (
    BREATHING,
    FROZEN_MODEL,
    HOSTILE_TEXT,
    bases,
    exam,
    json_lines,
    run_here,
    site,
    stored_exams,
)
from pypdf import PdfReader
from record_makers import FIRST_MORNING, MINUTE, as_folder, examined, person

from screener.exam.advice import urgency
from screener.exam.history import Entry
from screener.exam.sites import Site
from screener.exam.store import Store
from screener.wording.advice import exam_words
from screener.wording.reasons import explanations, reason_sentences
from screener.workflows.exam.session import Session

WET = {"sites": bases("lung_water", second=site("lung_water"))}
TODAY = (datetime.now(UTC) - FIRST_MORNING) / timedelta(days=1)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def run(store):
    def run(*arguments, code=0):
        finished = run_here(*arguments, "--store", store)
        assert finished.returncode == code, finished.stderr
        return finished

    return run


@pytest.fixture
def bundle(run, tmp_path):
    def bundle(*arguments):
        run("report", *arguments, "-o", tmp_path / "a.json")
        resources = {}
        for entry in json.loads((tmp_path / "a.json").read_text())["entry"]:
            resources.setdefault(entry["resource"]["resourceType"], []).append(entry["resource"])
        return resources

    return bundle


@pytest.mark.parametrize(
    "second", [{}, {"sites": {}, "finished": False, "kg": 80}], ids=["calm", "abandoned"]
)
def test_a_later_exam_repeats_the_call_in_every_view(store, run, tmp_path, second):
    first = examined(store, symptoms="palpitations", **WET)
    later = examined(store, 20 * MINUTE, **second)
    assert (later.advice, urgency(later), later.reason_codes[0]) == ("contact_today", "now", "open_call")
    assert (person(store)["standing"], person(store)["open_calls"]) == ("contact_today", [first.id])
    run("report", "--person", "bed-4", "-o", tmp_path / "a.pdf")
    views = (
        exam_words(later).headline,
        run("people").stdout,
        PdfReader(tmp_path / "a.pdf").pages[0].extract_text(),
    )
    for view in views:
        assert all(part in " ".join(view.split()) for part in ("at 08:00", "palpitations", "lung water"))


def test_an_older_call_is_mentioned_until_it_is_answered(store, run, bundle):
    examined(store, 0, kg=80)
    heavy = examined(store, 1, kg=81.5)
    assert examined(store, 1 + 15 * MINUTE).advice == "contact_today"
    later = examined(store, 3)
    assert (later.advice, later.reason_codes) == ("routine", ["older_open_call"])
    assert "routine" not in exam_words(later).headline + run("people").stdout
    assert "still open from 2 March" in bundle("--person", "bed-4")["DiagnosticReport"][0]["conclusion"]
    run("people", "bed-4", "--acknowledge", " ", code=2)
    assert person(store)["open_calls"] == [heavy.id]
    run("people", "bed-4", "--acknowledge", HOSTILE_TEXT)
    assert (person(store)["standing"], person(store)["open_calls"]) == ("routine", [])
    assert "still open" not in bundle("--person", "bed-4")["DiagnosticReport"][0]["conclusion"]
    assert "[bold red]" in run("history").stdout
    assert examined(store, 3.1).reason_codes == []


def test_an_answer_covers_only_what_was_known(store, run):
    first = examined(store, symptoms="cough")
    run("people", "bed-4", "--acknowledge", "Seen")
    assert "call answered" in run("people").stdout
    run("history", "--exam", first.id, "--correct-symptoms", "cough, dizziness")
    assert person(store)["open_calls"] == [first.id]


def test_correcting_yesterday_changes_today_and_says_so(store, run):
    yesterday, today = examined(store, 0, kg=82), examined(store, 1, kg=82)
    said = run("history", "--exam", yesterday.id, "--correct-weight", "80kg").stderr
    assert all(part in said for part in ("contact today", "weight up 2.0 kg in a day"))
    assert person(store)["open_calls"] == [today.id]
    line = json_lines(run("history", "--json"))[-1]
    assert (line["advice"], line["advice_now"], line["call_open"]) == ("routine", "contact_today", True)
    run("history", "--exam", yesterday.id, "--correct-weight", "82kg")
    assert person(store)["standing"] == "routine"


def test_a_late_entry_changes_today_and_says_so(store, run):
    today = examined(store, 1, kg=82)
    files = [f"--site={base}={BREATHING}" for base in bases()]
    options = ("--person=bed-4", "--symptoms=none", "--weight=80kg", "--model", FROZEN_MODEL, "--json")
    (line,) = json_lines(run("exam", *files, *options, "--time=2026-03-01T08:00Z"))
    assert (line["standing"], line["open_calls"]) == ("contact_today", [today.id])
    assert "weight up 2.0 kg in a day" in line["headline"]


def test_a_retracted_slip_counts_for_nothing_and_is_kept(store, run, bundle):
    slip, _ = examined(store, 0, kg=78), examined(store, 5 * MINUTE, kg=80)
    run("history", "--exam", slip.id, "--retract", code=2)
    assert person(store)["standing"] == "contact_today"
    run("history", "--exam", slip.id, "--retract", "--yes")
    assert (person(store)["standing"], person(store)["exams"]) == ("routine", 1)
    assert [examined(store, day, kg=80).reason_codes for day in (1, 200)] == [[], []]
    shown = [
        [line["retracted"] for line in json_lines(run("history", "--json", *more))]
        for more in ([], ["--all"])
    ]
    assert shown == [[False] * 3, [True] + [False] * 3]
    assert bundle(slip.id)["DiagnosticReport"][0]["status"] == "entered-in-error"
    assert "retracted" in run("history", "--exam", slip.id, "--correct-weight", "80kg", code=1).stderr


def test_a_weight_is_no_longer_doubted_once_the_slip_before_it_is_retracted(store, run):
    slip, true = examined(store, 0, kg=58), examined(store, 1, kg=85)
    assert true.weight_doubted
    run("history", "--exam", slip.id, "--retract", "--yes")
    assert examined(store, 2, kg=86.5).reason_codes == ["gain_in_a_day"]


def test_a_mistaken_emergency_is_corrected_and_the_correction_shows(store, run):
    slip = examined(store, symptoms="chest pain", sites={}, finished=False)
    assert examined(store, MINUTE).reason_codes == ["earlier_emergency"]
    assert person(store)["standing"] == "emergency"
    run("history", "--exam", slip.id, "--correct-symptoms", "chest pain?", code=2)
    run("history", "--exam", slip.id, "--correct-symptoms", "none")
    run("history", "--exam", slip.id, "--note", "Wrong key")
    assert (person(store)["standing"], examined(store, 2 * MINUTE).advice) == ("routine", "routine")
    text = " ".join(run("history").stdout.split())
    assert all(part in text for part in ("from chest pain", "until then was: emergency", "Wrong key"))


def test_a_finding_that_comes_back_is_new_since_it_was_last_absent(store, run):
    examined(store, 0, **WET)
    run("people", "bed-4", "--acknowledge", "Seen")
    examined(store, 1)
    back = examined(store, 1.25, **WET)
    assert (back.reason_codes, "new since 08:00" in reason_sentences(back)[0]) == (["new_findings"], True)
    assert examined(store, 1.3, **WET).reason_codes[0] == "new_findings"


def test_a_site_is_never_both_new_and_unchanged(store):
    examined(store, 0, sites=bases() | {Site.LEFT_BASE: site("crackles")})
    worse = examined(store, 1, sites=bases() | {Site.LEFT_BASE: site("crackles", "lung_water")})
    assert worse.reason_codes == ["new_findings", "older_open_call"]


@pytest.mark.parametrize(("plan", "advice"), [((), "contact_today"), (("--expect-loss",), "routine")])
def test_a_loss_toward_the_target_is_improvement(store, run, plan, advice):
    run("people", "bed-4", "--target-weight", "85kg", *plan)
    for day, kg in enumerate((92, 90.5, 88.6)):
        examined(store, day, kg=kg, **WET)
    run("people", "bed-4", "--acknowledge", "Treated")
    better = examined(store, 4, kg=86.8)
    assert (better.advice, "mproving" in exam_words(better).headline) == (advice, True)
    assert "lung water can no longer be heard" in " ".join(explanations(Entry(better)))
    assert "over_target" in examined(store, 9, kg=87).reason_codes
    assert "under_target" in examined(store, 10, kg=83).reason_codes
    assert "improving" not in examined(store, 11, kg=84, symptoms="dizziness").reason_codes


@pytest.mark.parametrize(
    ("figures", "limit", "codes"),
    [
        ({"spo2_percent": 92, "pulse_bpm": 41}, None, []),
        ({"spo2_percent": 91, "pulse_bpm": 130}, None, ["low_oxygen"]),
        ({"spo2_percent": 88, "pulse_bpm": 131}, "88", ["pulse_out_of_range"]),
        ({"spo2_percent": 87, "pulse_bpm": 40}, "88%", ["low_oxygen", "pulse_out_of_range"]),
    ],
)
def test_oxygen_and_pulse(store, run, bundle, figures, limit, codes):
    run("people", "bed-4", "--oxygen-limit", limit or "none")
    done = examined(store, **figures)
    assert (done.reason_codes, urgency(done)) == (codes, "now" if codes else None)
    vitals = {
        one["code"]["coding"][0]["code"]: one["valueQuantity"]["value"]
        for one in bundle(done.id)["Observation"]
        if "valueQuantity" in one
    }
    assert vitals == {"2708-6": figures["spo2_percent"], "8867-4": figures["pulse_bpm"]}


@pytest.mark.parametrize("slip", ["--spo2=0.97", "--spo2=101", "--pulse=fast"])
def test_a_slip_in_the_oximeters_figures_stores_nothing_and_delays_no_emergency(store, run, slip):
    assert "whole number" in run("exam", "--symptoms=none", slip, code=2).stderr
    assert not store.exists()
    assert "EMERGENCY" in run("exam", "--symptoms=chest pain", slip).stdout


def test_a_closed_stay_keeps_its_plan_its_late_files_and_its_report(store, run, bundle):
    examined(store, 0, kg=80)
    run("people", "bed-4", "--target-weight", "80kg", "--call", "Clinic")
    before = person(store)
    run("people", "bed-4", "--discharge")
    assert run("people", "bed-4", "--reopen", "--json").stdout == json.dumps(before) + "\n"
    run("people", "bed-4", "--discharge")
    assert examined(store, 1, backdated=True, kg=80).discharged
    assert bundle("--person", "bed-4")["Patient"][0]["id"] == before["id"]
    assert examined(store, TODAY, kg=84).reason_codes == []
    assert [one["exams"] for one in json_lines(run("people", "--json"))] == [1, 2]


def test_a_person_keeps_one_id_from_before_their_first_exam(store, run, bundle, tmp_path):
    (added,) = json_lines(run("people", "bed-4", "--record-number", "H 12", "--json"))
    assert (added["standing"], added["exams"]) == (None, 0)
    examined(store, 0)
    run("people", "bed-4", "--discharge")
    run("people", "bed-9", "--record-number", "h 12")
    run("people", "bed-2", "--record-number", "H 12", code=1)
    examined(store, 1, person="bed-9")
    assert {one["id"] for one in json_lines(run("people", "--json"))} == {added["id"]}
    (patient,) = bundle("--person", "H 12")["Patient"]
    assert (patient["id"], patient["identifier"][1]["value"]) == (added["id"], "H 12")


def test_an_export_holds_everyone_and_everything(store, run, tmp_path):
    run("people", "Ann", "--target-weight", "70kg", "--expect-loss", "--oxygen-limit", "88")
    run("people", "Bob", "--add")
    slip = examined(store, 0, symptoms="cough", spo2_percent=95)
    examined(store, 1, symptoms="dizziness")
    run("history", "--exam", slip.id, "--retract", "--yes")
    run("people", "bed-4", "--call", "Clinic")
    run("people", "bed-4", "--discharge")
    run("history", "--export", tmp_path / "all.zip")
    zipfile.ZipFile(tmp_path / "all.zip").extractall(tmp_path / "unpacked")
    for command in (("people", "--json"), ("history", "--all", "--json")):
        assert run_here(*command, "--store", tmp_path / "unpacked").stdout == run(*command).stdout


@pytest.mark.parametrize("ahead_days", [0.1, 365])
def test_an_emergency_counts_whatever_the_clock_said(store, run, bundle, ahead_days):
    examined(store, TODAY + ahead_days, symptoms="chest pain")
    session = Session(exam(TODAY), Store(store))
    session.save()
    assert (session.exam.reason_codes, session.notices()[-1].code) == (["earlier_emergency"], "clock")
    assert all(part in run("people").stdout for part in ("emergency", "clock"))
    assert "clock" in bundle("--person", "bed-4")["DiagnosticReport"][0]["conclusion"]


def test_an_exam_from_the_future_is_not_the_latest_for_ever(store):
    examined(store, TODAY - 1, kg=80)
    examined(store, TODAY + 365)
    today = examined(store, TODAY, kg=81.5)
    assert (today.reason_codes, person(store)["latest_exam"]) == (["gain_in_a_day"], today.id)


def test_a_damaged_latest_exam_is_never_passed_over(store, run, tmp_path):
    examined(store, 0)
    examined(store, 0, person="Ann")
    latest = examined(store, 1, symptoms="cough")
    with closing(sqlite3.connect(store / "records.sqlite")) as database, database:
        database.execute("UPDATE exam SET document = x'7b' WHERE id = ?", (latest.id,))
    output = ("-o", tmp_path / "a.json")
    assert f"{latest.id} in {store} is damaged" in run("report", "--person", "bed-4", *output, code=1).stderr
    assert (person(store)["standing"], person(store, "Ann")["standing"]) == ("repeat", "routine")
    run("history", "--exam", latest.id, "--delete", "--yes")
    path = as_folder(store, latest) / "exam.json"
    path.write_bytes(path.read_bytes()[:300])
    assert "is damaged" in run("report", "--person", "bed-4", *output, code=1).stderr
    run("report", "--person", "Ann", *output)


def test_changes_during_a_live_exam_are_kept(store, run):
    session = Session(exam(kg=88, sites={}, finished=False), Store(store))
    session.add_site(Site.LEFT_BASE, [], site().summary, b"left")
    run("history", "--exam", session.exam.id, "--correct-weight", "80kg", "--note", "Scales")
    run("people", "bed-4", "--rename", "bed-7")
    session.add_site(Site.RIGHT_BASE, [], site().summary, b"right")
    (stored,) = stored_exams(store)
    assert (stored.person, stored.weight.kg, stored.notes, len(stored.sites)) == ("bed-7", 80, ["Scales"], 2)


def test_a_stale_writer_is_refused_and_deletes_no_sound(store):
    older = Session(exam(TODAY, sites={}, finished=False), Store(store))
    older.add_site(Site.LEFT_BASE, [], site().summary, b"left")
    Session.resume(Store(store), "bed-4").add_site(Site.RIGHT_BASE, [], site().summary, b"right")
    older.save()
    (stored,) = stored_exams(store)
    assert ("elsewhere" in older.store_failure, len(stored.sites)) == (True, 2)
    assert sorted(path.read_bytes() for path in stored.folder.iterdir()) == [b"left", b"right"]


def test_sound_that_was_swapped_is_noticed(store, run, tmp_path):
    files = [f"--site={base}={BREATHING}" for base in bases()]
    (line,) = json_lines(run("exam", *files, "--symptoms=none", "--model", FROZEN_MODEL, "--json"))
    wav = store / line["id"] / "left-base.wav"
    wav.write_bytes(wav.read_bytes()[:-3] + b"abc")
    finished = run_here("report", wav.parent, "-o", tmp_path / "a.json")
    assert (finished.returncode, "left base is damaged" in finished.stderr) == (0, True)


def test_a_late_file_with_a_mistyped_weight_still_joins_the_closed_stay(store, run):
    examined(store, 0, kg=80)
    run("people", "bed-4", "--discharge")
    late = examined(store, 1, backdated=True, kg=180)
    assert (bool(late.discharged), late.reason_codes) == (True, ["doubted_weight"])
    assert "of an open stay" in run("report", "-o", store / "a.json", code=1).stderr
    assert examined(store, TODAY, kg=60).reason_codes == []


def test_a_call_that_cannot_be_read_is_never_routine(store, run):
    call, _ = examined(store, 0, symptoms="cough"), examined(store, 2)
    with closing(sqlite3.connect(store / "records.sqlite")) as database, database:
        database.execute("UPDATE exam SET document = x'7b' WHERE id = ?", (call.id,))
    assert person(store)["standing"] == "repeat"
    assert examined(store, 3).reason_codes == ["unreadable_call"]
    assert examined(store, 3, person="Ann").advice == "routine"


def test_a_call_that_cannot_be_read_follows_its_person_and_not_their_bed(store, run):
    run("people", "bed-4", "--record-number", "H12")
    call = examined(store, 0, symptoms="cough")
    run("people", "bed-4", "--discharge")
    run("people", "bed-9", "--record-number", "H12")
    with closing(sqlite3.connect(store / "records.sqlite")) as database, database:
        database.execute("UPDATE exam SET document = x'7b' WHERE id = ?", (call.id,))
    assert examined(store, TODAY, person="bed-9").reason_codes == ["unreadable_call"]
    assert examined(store, TODAY, person="bed-4").advice == "routine"
    assert [one["standing"] for one in json_lines(run("people", "--json"))] == ["routine", "repeat", "repeat"]


def test_the_history_points_to_another_call_only_while_one_is_open(store, run):
    slip, _, _ = examined(store, 0, kg=78), examined(store, MINUTE, kg=80), examined(store, 2 * MINUTE)
    assert run("history").stdout.count("other call") == 1
    run("history", "--exam", slip.id, "--retract", "--yes")
    assert "call" not in run("history").stdout


def test_a_call_that_cannot_be_read_is_not_routine_in_the_history_or_a_report(store, run, bundle):
    call, _ = examined(store, 0, symptoms="cough"), examined(store, 2)
    with closing(sqlite3.connect(store / "records.sqlite")) as database, database:
        database.execute("UPDATE exam SET document = x'7b' WHERE id = ?", (call.id,))
    assert json_lines(run("history", "--json"))[-1]["standing"] == "repeat"
    assert "a call may be open" in bundle("--person", "bed-4")["DiagnosticReport"][0]["conclusion"]


def test_a_database_that_cannot_be_read_is_never_routine(store):
    examined(store, symptoms="chest pain")
    (store / "records.sqlite").write_bytes(b"not a database" * 100)
    session = Session(exam(MINUTE), Store(store))
    session.save()
    assert (session.conclude().exam.reason_codes, session.standing.advice) == (["unreadable_call"], "repeat")


def test_an_answer_does_not_follow_an_exam_to_another_person(store, run):
    examined(store, 0, person="Ann Lee")
    slip = examined(store, 1, symptoms="chest pain")
    run("people", "bed-4", "--acknowledge", "Seen, and well")
    run("history", "--exam", slip.id, "--correct-person", "BED-4")
    assert person(store)["open_calls"] == []
    assert 'meant "Ann Lee"' in run("history", "--exam", slip.id, "--correct-person", "Anne Lee").stderr
    run("history", "--exam", slip.id, "--correct-person", "Ann Lee")
    assert person(store, "Ann Lee")["standing"] == "emergency"
    run("people", "Ann Lee", "--acknowledge", "Seen")
    assert person(store, "Ann Lee")["open_calls"] == []


def test_an_exam_that_is_moved_in_closes_no_call(store, run):
    run("people", "bed-4", "--target-weight", "80kg", "--expect-loss")
    moved, stalled = examined(store, 0, person="Ann", kg=86), examined(store, 1, kg=85)
    run("history", "--exam", moved.id, "--correct-person", "bed-4")
    assert stalled.id in person(store)["open_calls"]


def test_an_emergency_of_a_known_namesake_is_a_notice_and_changes_no_standing(store, run):
    for name in ("Joan Smith", "John Smith"):
        run("people", name, "--add")
    examined(store, person="Joan Smith", symptoms="chest pain")
    session = Session(exam(MINUTE, person="John Smith"), Store(store))
    session.save()
    assert [notice.code for notice in session.notices()] == ["stray_emergency"]
    assert person(store, "John Smith")["standing"] == "routine"


def test_a_former_patients_call_is_answered_apart_from_the_next_ones(store, run):
    examined(store, 0, symptoms="cough")
    run("people", "bed-4", "--discharge")
    present = examined(store, TODAY, symptoms="dizziness")
    words = run("people", "bed-4").stdout.partition("To close: screener")[2].split()
    assert "cough" in run(*words[:3], "Rang him at home").stderr
    assert [one["open_calls"] for one in json_lines(run("people", "--json"))] == [[present.id], []]


def test_a_record_number_finds_its_person_after_a_discharge(store, run):
    run("people", "bed-4", "--record-number", "H12")
    examined(store, 0, symptoms="cough")
    run("people", "bed-4", "--discharge")
    examined(store, 1, person="h12")
    run("people", "H12", "--discharge")
    for _ in range(2):
        run("people", "bed-9", "--record-number", "H12")
    assert examined(store, 2, person="H12").person == "bed-9"
    run("people", "bed-9", "--acknowledge", "Seen")
    lines = json_lines(run("people", "--json"))
    assert [(one["id"], one["open_calls"]) for one in lines] == [(lines[0]["id"], [])] * 3


@pytest.mark.parametrize(("days_ago", "reason"), [(MINUTE, "open_call"), (5, "older_open_call")])
def test_a_call_follows_its_person_into_their_next_stay(store, run, tmp_path, days_ago, reason):
    def standings():
        shown = [person(store, "bed-9"), *json_lines(run("ward", "--json"))]
        shown += json_lines(run("history", "--person", "bed-9", "--json"))
        return {(one["standing"], *one["open_calls"]) for one in shown if one["person"] == "bed-9"}

    run("people", "bed-4", "--record-number", "H12")
    call = examined(store, TODAY - days_ago, symptoms="cough")
    run("people", "bed-4", "--discharge")
    run("people", "bed-9", "--record-number", "H12")
    assert standings() == {("contact_today", call.id)}
    assert run("ward").stdout.count("cough") == 1

    calm = examined(store, TODAY, person="bed-9")
    assert (calm.reason_codes, standings()) == ([reason], {("contact_today", call.id)})
    assert examined(store, TODAY).reason_codes == []  # the bed's next patient
    run("history", "--exam", calm.id, "--correct-weight", "80kg")
    assert [one.reason_codes for one in stored_exams(store) if one.id == calm.id] == [[reason]]
    run("report", "--person", "bed-9", "-o", tmp_path / "report.pdf")
    assert "cough" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()

    run("people", "bed-9", "--acknowledge", "Seen")
    assert standings() == {("routine",)}


def test_another_stores_patient_does_not_join_this_ones_bed(store, run, tmp_path):
    other = tmp_path / "other"
    for root, number, symptoms in ((store, "H1", "none"), (other, "H2", "cough")):
        run_here("people", "bed-4", "--record-number", number, "--store", root)
        examined(root, symptoms=symptoms)
    run_here("history", "--export", tmp_path / "all.zip", "--store", other)
    zipfile.ZipFile(tmp_path / "all.zip").extractall(store)
    standings = {one["person"]: one["standing"] for one in json_lines(run("people", "--json"))}
    assert standings == {"bed-4": "routine", "bed-4 (H2)": "contact_today"}


def test_an_emergency_counts_though_its_live_exam_was_retracted(store, run):
    session = Session(exam(kg=80, sites={}, finished=False), Store(store))
    session.save()
    run("history", "--exam", session.exam.id, "--retract", "--yes")
    session.save()
    assert "retracted" in session.store_failure
    session.exam.symptoms = {"chest-pain": True}
    assert "EMERGENCY" in exam_words(session.conclude().exam).headline
    session.save()
    assert person(store)["standing"] == "emergency"


def test_an_emergency_in_a_later_note_is_pointed_out(store, run):
    said = run("history", "--exam", examined(store).id, "--note", "Cannot breathe").stderr
    assert "call for help now" in said
