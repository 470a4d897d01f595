import csv
import io
import shutil
import stat
import zipfile

import pytest
from audio_forms import muxed
from exam_makers import (
    CRACKLES,
    FROZEN_MODEL,
    HOSTILE_TEXT,
    STORE_V1,
    bases,
    exam,
    fill_store,
    json_lines,
    model_file,
    run_here,
    site,
    stored_exams,
)

from screener.exam.history import history_of
from screener.exam.sites import Site
from screener.export.history import exam_line
from screener.synthetic import breathing
from screener.workflows.exam.stored_sound import audio_path


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def history(store):
    return lambda *arguments, **options: run_here("history", "--store", store, *arguments, **options)


def latest(*exams):
    return exam_line(history_of([one for one in exams if one.person == exams[-1].person])[-1])


STEADY = [exam(day, kg=80) for day in range(3)]


def test_a_rise_is_judged_against_the_persons_own_baseline():
    one_side = bases(rate=21) | {Site.RIGHT_BASE: site(lung_water=0.45, rate=21)}
    assert latest(*STEADY, exam(20, kg=82.5, sites=one_side))["notices"] == [
        "The lung water reading rose to 45%, from a baseline of 10%.",
        "The weight reading rose to 82.5 kg, from a baseline of 80.0 kg.",
    ]
    assert not latest(*(exam(day, sites=bases(lung_water=0.45)) for day in range(4)))["notices"]


def test_a_slow_rise_is_not_absorbed():
    assert latest(*(exam(day, sites=bases(crackles=0.1 + 0.03 * day)) for day in range(14)))["notices"]


@pytest.mark.parametrize(
    ("difference", "changes"),
    [({"model": "second"}, ["model"]), ({"device": "other"}, ["device"]), ({"person": "bed-5"}, [])],
)
def test_sound_does_not_compare_across_models_devices_or_people(difference, changes):
    entry = latest(
        *STEADY, exam(3, symptoms="fainting", sites={}), exam(4, sites=bases("crackles"), **difference)
    )
    assert (entry["changed"], entry["notices"]) == (changes, [])


def test_exams_with_no_name_or_poor_sound_make_no_baseline():
    assert not latest(
        *(exam(day, person=None) for day in range(3)), exam(3, sites=bases("crackles"), person=None)
    )["notices"]
    assert not latest(*STEADY[:2], exam(2, sites=bases(poor=True)), exam(3, sites=bases("crackles")))[
        "notices"
    ]


def test_the_table_trend_change_and_notice(history, store):
    exams = [exam(-1, model="old"), *STEADY, exam(3, kg=80.4, sites=bases("lung_water"), person="BED-4")]
    fill_store(store, [*exams, exam(1, person="bed-5")])
    text = history("--person", " Bed-4", env={"COLUMNS": 80}).stdout
    rows = [line.split() for line in text.splitlines() if line.startswith("2026")]
    assert [row[0] for row in rows] == [one.id for one in exams]
    assert rows[-1][1:] == ["90%", "10%", "80.4", "kg", "--", "--", "contact", "today"]
    assert text.index(exams[0].id) < text.index("The model changed") < text.index(exams[1].id)
    assert "Lung water ▂|▂▂▂▇" in text
    assert "Notice: The lung water reading rose to 90%, from a baseline of 10%." in text


def test_names_stay_text_and_a_damaged_exam_is_named(run_screener, history, store):
    fill_store(store, [exam(0, person=HOSTILE_TEXT)])
    damaged = exam(1)
    (store / damaged.id).mkdir()
    (store / damaged.id / "exam.json").write_text("{")
    finished = run_screener("history", "--store", store, env={"COLUMNS": 200, "PYTHONIOENCODING": "ascii"})
    assert finished.returncode == 0
    assert r"[bold red]x[/] \x1b[2J" in finished.stdout
    assert f"{damaged.id} is damaged" in finished.stderr
    assert history("--exam", damaged.id, "--delete", "--yes").returncode == 0
    assert not (store / damaged.id).exists()


def test_an_empty_store_is_no_error_and_is_not_created(history, store):
    finished = history("--json")
    assert (finished.returncode, finished.stdout, store.exists()) == (0, "", False)
    assert "No exams" in finished.stderr


def test_scoring_again_keeps_what_was_said(history, store, tmp_path):
    shutil.copytree(STORE_V1, store)
    (no_sound,) = fill_store(store, [exam(0)])
    before = {one.id: one for one in stored_exams(store)}
    model = model_file(tmp_path, flags_everything=False)
    for count in ("1 exam", "0 exams"):
        finished = history("--rescore", "--model", model)
        assert finished.returncode == 1
        assert f"Scored {count} again" in finished.stderr
        assert f"{no_sound.id} keeps its scores" in finished.stderr
    (new,) = (one for one in stored_exams(store) if one != before[one.id])
    old = before[new.id]
    assert new.model.name != old.model.name
    assert new.sites[Site.LEFT_BASE].summary.flags == ()
    assert new.earlier_scorings[-1].summaries == {base: record.summary for base, record in old.sites.items()}
    assert new.earlier_scorings[:-1] == old.earlier_scorings


def test_scoring_again_gives_the_same_figures_and_only_raises_the_advice(history, store, tmp_path):
    files = [f"--site={base}={CRACKLES}" for base in bases()]
    never, always = (model_file(tmp_path, flags_everything=flags) for flags in (False, True))
    (old,) = json_lines(
        run_here("exam", *files, "--symptoms=none", "--store", store, "--model", never, "--json")
    )
    (new,) = json_lines(history("--rescore", "--model", always, "--json"))
    assert (old["advice"], new["advice"]) == ("routine", "contact_today")
    assert new["lung_water"] == old["lung_water"]
    (back,) = json_lines(history("--rescore", "--model", never, "--json"))
    assert (back["advice"], back["sites"]) == ("contact_today", old["sites"])


def test_a_voice_note_stays_inconclusive_when_replayed_or_scored_again(history, store, tmp_path):
    note, model = tmp_path / "note.ogg", model_file(tmp_path, flags_everything=False)
    note.write_bytes(muxed(breathing("normal", 14, 16_000), 16_000, "ogg", "libopus", bit_rate=16_000))
    files = [f"--site={base}={note}" for base in bases()]
    run_here("exam", *files, "--symptoms=none", "--store", store)
    assert "Scored 1 exam again" in history("--rescore", "--model", model).stderr
    (stored,) = stored_exams(store)
    assert {record.summary.reason_code for record in stored.sites.values()} == {"processed"}
    replayed = json_lines(run_here("replay", note, "--speed", "0", "--model", model, "--json"))
    assert (replayed[-1]["result"], replayed[-1]["reason_code"]) == ("inconclusive", "processed")
    assert "good" not in {line.get("quality") for line in replayed}


def test_an_export_is_a_store_of_that_person_alone(history, store, tmp_path):
    shutil.copytree(STORE_V1, store)
    fill_store(store, [exam(0, note=HOSTILE_TEXT), exam(1, person="bed-5")])
    output = tmp_path / "out.zip"
    assert history("--person", "bed-4", "--export", output).returncode == 0
    assert stat.S_IMODE(output.stat().st_mode) == 0o600
    with zipfile.ZipFile(output) as archive:
        archive.extractall(tmp_path / "unpacked")
        rows = list(csv.DictReader(io.StringIO(archive.read("exams.csv").decode("utf-8-sig"))))
    unpacked = stored_exams(tmp_path / "unpacked")
    wanted = [one for one in stored_exams(store) if one.person == "bed-4"]
    assert [(one, one.stay) for one in unpacked] == [(one, one.stay) for one in wanted]
    assert (
        audio_path(unpacked[-1], Site.LEFT_BASE).read_bytes()
        == audio_path(wanted[-1], Site.LEFT_BASE).read_bytes()
    )
    assert (len(rows), rows[0]["note"][:5], rows[0]["left-base crackles"]) == (2, "'=1+1", "0.1")


def test_deleting_needs_a_name_a_yes_and_a_good_export(history, store, tmp_path):
    _, _, other = fill_store(store, [exam(0), exam(1), exam(1, person="bed-44")])
    (tmp_path / "taken.csv").write_text("mine")
    assert history("--delete", "--yes").returncode == 2
    assert history("--person", "bed-4", "--delete").returncode == 2
    assert (
        history("--person", "bed-4", "--delete", "--yes", "--export", tmp_path / "taken.csv").returncode == 1
    )
    assert (len(stored_exams(store)), (tmp_path / "taken.csv").read_text()) == (3, "mine")
    assert history("--person", "bed-4", "--delete", "--yes", "--export", tmp_path / "all.csv").returncode == 0
    assert stored_exams(store) == [other]
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 3


def half_copied(content):
    return content[: len(content) // 2]


def blank_after_half(content):
    return half_copied(content).ljust(len(content), b"\0")


@pytest.mark.parametrize("damage", [half_copied, blank_after_half])
def test_damaged_sound_is_not_scored_again_until_it_is_restored(history, store, tmp_path, damage):
    files = [f"--site={base}={CRACKLES}" for base in bases()]
    (old,) = json_lines(run_here("exam", *files, "--symptoms=none", "--store", store, "--json"))
    wav = store / old["id"] / "left-base.wav"
    whole, rescore = wav.read_bytes(), ("--rescore", "--model", FROZEN_MODEL, "--json")
    wav.write_bytes(damage(whole))
    refused = history(*rescore)
    assert (refused.returncode, json_lines(refused)) == (1, [old])
    assert "The sound of the left base is damaged" in refused.stderr
    assert "is damaged" in run_here("report", old["id"], "--store", store, "-o", tmp_path / "a.json").stderr
    assert damage is blank_after_half or "is damaged" in history("--export", tmp_path / "a.zip").stderr
    wav.write_bytes(whole)
    (new,) = json_lines(history(*rescore))
    assert (new["model"] != old["model"], new["sites"]["left-base"]) == (True, new["sites"]["right-base"])


def test_scores_taken_from_damaged_sound_are_replaced_once_it_is_restored(history, store, monkeypatch):
    files = [f"--site={base}={CRACKLES}" for base in bases()]
    (old,) = json_lines(run_here("exam", *files, "--symptoms=none", "--store", store, "--json"))
    wav = store / old["id"] / "left-base.wav"
    whole, rescore = wav.read_bytes(), ("--rescore", "--model", FROZEN_MODEL, "--json")
    wav.write_bytes(half_copied(whole))
    with monkeypatch.context() as unchecked:  # as an earlier release scored it
        unchecked.setattr("screener.workflows.exam.rescoring.whole_audio_path", audio_path)
        assert history(*rescore).returncode == 0
    assert history(*rescore).returncode == 1
    wav.write_bytes(whole)
    (new,) = json_lines(history(*rescore))
    assert new["sites"]["left-base"] == new["sites"]["right-base"]
    assert "Scored 0 exams" in history(*rescore).stderr


def test_with_json_the_exams_that_are_exported_or_deleted_are_printed(history, store, tmp_path):
    (only,) = fill_store(store, [exam(0)])
    for action in (("--export", tmp_path / "a.csv"), ("--delete", "--yes")):
        assert [line["id"] for line in json_lines(history("--exam", only.id, *action, "--json"))] == [only.id]
