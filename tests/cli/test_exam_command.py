"""`screener exam` from files."""

import json
import resource
import shutil
import stat
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from exam_makers import (
    BREATHING,
    CRACKLES,
    FROZEN_MODEL,
    HOSTILE_TEXT,
    json_lines,
    model_file,
    run_here,
    stored_exams,
)

from screener.audio.files.reader import read_audio
from screener.exam.sites import Site

BOTH_BASES = ("--site", f"left-base={BREATHING}", "--site", f"right-base={CRACKLES}")


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def examine(run_screener, store, tmp_path):
    def run(*arguments, flags=False, env=None, **process_options):
        model = model_file(tmp_path, flags_everything=flags)
        start = run_screener if process_options else run_here
        return start("exam", "--store", store, "--model", model, *arguments, env=env, **process_options)

    return run


def test_files_are_scored_and_stored_privately(examine, store, tmp_path):
    finished = examine(*BOTH_BASES, "--symptoms", "none", "--person", HOSTILE_TEXT, "--json", umask=0)
    (line,) = json_lines(finished)
    assert (finished.returncode, line["type"], line["advice"], line["symptoms"]) == (0, "exam", "routine", [])
    assert (line["person"], list(line["sites"])) == (HOSTILE_TEXT, ["left-base", "right-base"])
    (analyzed,) = json_lines(run_here("analyze", CRACKLES, "--json", "--model", tmp_path / "flags-False.npz"))
    assert line["sites"]["right-base"] == analyzed | {"source": CRACKLES.name}
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in (store, *store.rglob("*"))}
    files = dict.fromkeys(("records.sqlite", "left-base.wav", "right-base.wav"), 0o600)
    assert modes == {"store": 0o700, line["id"]: 0o700, **files}
    assert np.array_equal(read_audio(store / line["id"] / "right-base.wav")[0], read_audio(CRACKLES)[0])
    assert json_lines(run_here("history", "--store", store, "--json")) == [line]


def test_the_result_shows_each_site_beside_the_torso(examine):
    finished = examine(*BOTH_BASES, "--symptoms", "none", flags=True, env={"COLUMNS": 80})
    lines = finished.stdout.splitlines()
    assert any("left base: findings" in line and "right base: findings" in line for line in lines)
    assert "left mid: not recorded" in finished.stdout
    assert "Possible lung water: both sides, base (mid and upper not judged)." in lines
    assert "Contact the doctor in charge today." in finished.stdout
    assert max(map(len, lines)) <= 80


def test_an_emergency_is_answered_before_anything_is_opened(tmp_path):
    watched = """
import sys
from screener.cli.main import main
def watch(event, arguments):
    if event in ("open", "os.mkdir", "os.listdir", "os.scandir") and "/watched" in str(arguments[0]):
        print("OPENED", flush=True)
    if event == "import" and arguments[0] in ("sounddevice", "soundfile", "screener.models.loader"):
        print("LOADED", flush=True)
sys.addaudithook(watch)
main()"""
    folder = tmp_path / "watched"
    command = ("exam", "--symptoms", "chest-pain", "--store", folder, "--model", folder / "model.npz")
    output = subprocess.check_output([sys.executable, "-c", watched, *command], text=True)
    assert output.index("EMERGENCY") < output.index("OPENED")
    assert "LOADED" not in output
    assert stored_exams(folder)[0].advice == "emergency"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (
            (
                "--symptoms",
                "headache,fainting",
                "--site",
                "nowhere",
                "--weight",
                "much",
                "--time",
                "x",
                "--baud",
                9,
            ),
            "'headache'",
        ),
        (("--symptoms", "no cough", "--symptoms", "chest pain"), ""),
        (("--symptoms", "chest", "pain", "--note", "no", "--wieght", "80kg"), "--wieght"),
        (("--symptom", "chest pain"), "No such option"),
        (("--sympotms=CP",), "No such option"),
        (("--symptoms", "CP", "--weight", "8o kg"), "is not a weight"),
        (("--symptoms", "CP", "--person", "a", "--person", "b"), "--person was given more than once"),
        (("--channel", "0", "--symptoms=CP"), "--channel"),
        (("--symptoms", "pink-froth", "--symptoms", "ankle-swelling"), ""),
        (("--symptoms", "ankle-swelling,", "chest", "pain", "--home"), ""),
    ],
)
def test_no_slip_and_no_broken_store_holds_back_an_emergency(examine, store, arguments, complaint):
    store.write_text("a file where the folder should be")
    finished = examine(*arguments, "--json")
    assert (finished.returncode, json_lines(finished)[0]["advice"]) == (0, "emergency")
    assert all(part in finished.stderr for part in ("EMERGENCY", "not saved", complaint))


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("--symptoms", "chest-pian", *BOTH_BASES), "Did you mean chest-pain?"),
        (("--symptoms", "none", "--site", "left=a.wav"), "'left' is not a site"),
        (("--symptoms", "none", *BOTH_BASES, "--site", "Left_Base=a.wav"), "left-base twice"),
        (("--symptoms", "none", *BOTH_BASES, "--weight", "150"), "needs its unit"),
        (("--symptoms", "none", "--person", "bed", "4"), "Unexpected: 4"),
        (("--symptoms", "none", "--note", "no", "chest", "pain"), "Unexpected: chest pain"),
        (("--symptoms", "none", *BOTH_BASES, "--wieght", "80kg"), "No such option"),
        (("--symptoms", "denies SOB, chest pain", *BOTH_BASES), "Did you mean chest-pain?"),
        (("--symptoms", "cough, headache", *BOTH_BASES), "That alone means a call today"),
        (("--symptoms", "none", *BOTH_BASES, "--channels", "2"), "--channels"),
        (("--symptoms", "none", "--person", "Mary", "Faint"), "Unexpected: Faint"),
        (("--symptoms", "faint wheeze", *BOTH_BASES), "Call for emergency help at once"),
        (("--symptoms", "none", *BOTH_BASES, "--time", "1/3/2026"), "is not a time"),
        (("--symptoms", "none", *BOTH_BASES, "--time", "2999-01-01"), "in the future"),
        (("--symptoms", "none", "--time", "2026-01-01"), "Give them with --site"),
        (("--symptoms", "none", *BOTH_BASES, "--again", f"left-base={BREATHING}"), "in another file"),
        (("--symptoms", "none", *BOTH_BASES, "--again", "left-mid=a.wav"), "needs a first recording"),
        (("--symptoms", "none", *BOTH_BASES, "--raw", "-"), "Leave out --serial and --raw"),
        (("--symptoms", "none", "--serial", "port"), "--rate and --encoding"),
        ((), "Give --symptoms"),
    ],
)
def test_wrong_usage_stores_nothing(examine, store, arguments, complaint):
    finished = examine(*arguments)
    assert (finished.returncode, finished.stdout, store.exists()) == (2, "", False)
    assert complaint in finished.stderr


def test_unasked_symptoms_are_not_none(examine):
    (line,) = json_lines(examine(*BOTH_BASES, "--json"))
    assert (line["symptoms"], line["advice"]) == (None, "repeat")


def test_silence_gives_repeat_and_its_remedy(examine, tmp_path):
    soundfile.write(tmp_path / "zeros.wav", np.zeros(80_000), 8000)
    finished = examine(*BOTH_BASES, "--site", f"left-mid={tmp_path}/zeros.wav", "--symptoms", "none")
    assert finished.returncode == 0
    assert all(part in finished.stdout for part in ("Repeat the exam", "left mid: poor sound", "muted"))


def test_a_bad_file_loses_neither_the_other_sites_nor_the_advice(examine, store):
    finished = examine(
        "--site", "left-base=gone.wav", *BOTH_BASES[2:], "--symptoms", "ankle-swelling", "--json"
    )
    assert (finished.returncode, json_lines(finished)[0]["advice"]) == (1, "contact_today")
    assert "left-base: gone.wav: no such file" in finished.stderr
    assert list(stored_exams(store)[0].sites) == [Site.RIGHT_BASE]


def test_with_no_room_for_sound_the_scores_are_kept(examine, store):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    finished = examine(*BOTH_BASES, "--symptoms", "none", "--json", preexec_fn=small_disk)
    assert (finished.returncode, len(json_lines(finished)[0]["sites"])) == (1, 2)
    assert "The sound was not saved for: left base, right base" in finished.stderr
    (stored,) = stored_exams(store)
    assert not list(stored.folder.iterdir())
    assert [record.audio for record in stored.sites.values()] == [None, None]


def test_weight_is_compared_across_units_in_the_default_store(tmp_path):
    home = {"XDG_DATA_HOME": tmp_path, "HOME": tmp_path}
    for weight in ("80,0 kg", "179lb"):
        finished = run_here(
            "exam",
            "--model",
            FROZEN_MODEL,
            "--home",
            *BOTH_BASES,
            "--symptoms",
            "none",
            "--weight",
            weight,
            env=home,
        )
    assert "Call your doctor or nurse today." in finished.stdout
    assert "Weight is up 2.6 lb within a day." in finished.stdout
    assert len(stored_exams(next(tmp_path.rglob("records.sqlite")).parent)) == 2


def test_exams_at_once_do_not_collide(screener_command, store):
    command = [*screener_command, "exam", "--store", store, *BOTH_BASES, "--symptoms", "none", "--json"]
    running = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(3)]
    ids = {json.loads(process.communicate()[0])["id"] for process in running}
    stored = stored_exams(store)
    assert {one.id for one in stored if len(one.sites) == 2} == ids


@pytest.mark.parametrize(
    ("second", "standing", "advice"),
    [
        (None, "heard_once", "contact_today"),
        (CRACKLES, "confirmed", "contact_today"),
        (BREATHING, "unconfirmed", "repeat"),
    ],
)
def test_a_flag_from_files_stands_unless_a_second_file_lacks_it(store, tmp_path, second, standing, advice):
    again = ["--again", f"right-base={shutil.copy(second, tmp_path / 'again.wav')}"] if second else []
    options = ("--store", store, "--json")
    finished = run_here("exam", *BOTH_BASES, *again, "--symptoms=none", "--model", FROZEN_MODEL, *options)
    (line,) = json_lines(finished)
    assert (line["advice"], line["findings"]["right-base"]["crackles"]) == (advice, standing)
    assert (line["sites"]["right-base"]["result"], len(line["second_listens"])) == ("findings", bool(second))
    assert len(list(store.rglob("*.wav"))) == 2 + bool(second)
    assert json_lines(run_here("history", *options)) == [line]


def test_a_denial_is_no_emergency_and_denies_nothing_else(examine):
    (line,) = json_lines(examine(*BOTH_BASES, "--symptoms", "chest pain: no", "--json"))
    assert (line["advice"], line["symptoms"], len(line["symptoms_not_asked"])) == ("repeat", [], 14)


def test_plain_breathlessness_gets_the_emergency_line_beside_its_json(examine):
    finished = examine(*BOTH_BASES, "--symptoms", "SOB", "--json")
    assert json_lines(finished)[0]["symptoms"] == ["more-breathless"]
    assert "struggling to breathe" in finished.stderr


def test_an_emergency_in_the_note_is_pointed_out(examine):
    finished = examine(*BOTH_BASES, "--symptoms", "none", "--note", "has chest pain", "--json")
    assert "The note mentions chest pain" in finished.stderr
    assert (
        "note" not in examine(*BOTH_BASES, "--symptoms", "none", "--note", "no chest pain", "--json").stderr
    )


def test_the_chosen_channel_of_each_file_is_scored_and_stored(store, tmp_path):
    (wet, rate_hz), (dry, _) = read_audio(CRACKLES), read_audio(BREATHING)
    stereo = tmp_path / "stereo.wav"
    soundfile.write(stereo, np.stack([wet / 4, dry], axis=1), rate_hz, "FLOAT")
    options = (
        "--site",
        f"left-base={stereo}",
        "--symptoms=none",
        "--store",
        store,
        "--model",
        FROZEN_MODEL,
        "--json",
    )
    first, second, absent = (run_here("exam", *options, "--channel", channel) for channel in (1, 2, 3))
    lines = [json_lines(finished)[0] for finished in (first, second)]
    assert [line["sites"]["left-base"]["result"] for line in lines] == ["findings", "no_findings"]
    assert np.allclose(read_audio(store / lines[0]["id"] / "left-base.wav")[0], wet / 4, atol=1e-6)
    assert (absent.returncode, "channel" in absent.stderr) == (1, True)
