import copy
import json
import os
import random
import re
import shutil
import sys
from contextlib import suppress

import pytest
from exam_makers import (
    STORE_V1,
    STORE_V2,
    copy_of,
    exam,
    fill_store,
    json_lines,
    run_here,
    site,
    stored_exams,
)

from screener.core.errors import ScreenerError
from screener.core.results import HEADS
from screener.exam.advice import advise
from screener.exam.folders import MAX_EXAM_FILE_BYTES, read_folder
from screener.exam.formats.reading import decode_exam
from screener.exam.formats.writing import encode_exam
from screener.exam.history import Entry, history_of
from screener.exam.plan import Plan
from screener.exam.sites import BASES, Site
from screener.exam.standing import standing_of
from screener.exam.store import Store
from screener.export.history import exam_line
from screener.ui.terminal.exam.history_table import history_blocks
from screener.ui.terminal.exam.result import result_blocks
from screener.workflows.exam import saving
from screener.workflows.exam.session import Session
from screener.workflows.exam.stored_sound import audio_path

FULL_EXAM = sorted(STORE_V1.iterdir())[0]
FULL_EXAM_V2 = sorted(STORE_V2.iterdir())[0]
FUZZ_ROUNDS = int(os.environ.get("SCREENER_FUZZ_ROUNDS", "500"))  # 30000 makes a long run of `-k fuzz`


def assert_keeps(new, old):
    """Every value of the old document stands in the same place of the new one."""
    if isinstance(old, dict):
        for name in old.keys() - {"version", "type"}:
            assert_keeps(new[name], old[name])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_keeps(*pair)
    else:
        assert old == (new["text"] if isinstance(new, dict) else new)


def test_version_1_opens_whole(tmp_path):
    full, emergency = stored_exams(copy_of(STORE_V1, tmp_path))
    for stored in (full, emergency):
        assert decode_exam(encode_exam(stored)) == stored
        assert_keeps(json.loads(encode_exam(stored)), json.loads((stored.folder / "exam.json").read_bytes()))
    assert full.reason_codes == ["warning_symptom", "findings", "poor_audio"]
    assert (emergency.reason_codes, full.unasked) == (["emergency_symptom"], [])
    assert (full.person, full.note, str(full.weight)) == (
        "bed-4",
        "Synthetic sound, café",
        "177.0 lb",
    )
    assert (full.advice, list(full.sites)) == ("contact_today", list(BASES))
    assert [record.usable for record in full.sites.values()] == [True, False]
    assert full.sites[Site.LEFT_BASE].summary.events
    assert len(full.earlier_scorings) == 1
    assert all(audio_path(full, base).is_file() for base in BASES)
    assert (emergency.advice, emergency.model, emergency.home) == ("emergency", None, True)


@pytest.mark.parametrize(
    ("sentence", "code"),
    [
        ("Reported: weight gain of over 1 kg in a day or 2 kg in a week.", "warning_symptom"),
        ("Weight is up 2.6 lb within a day.", "gain_in_a_day"),
        ("Weight is up 2.1 kg within 7 days.", "gain_in_a_week"),
        ("The lung water reading rose to 45%, from a baseline of 10%.", "lung_water_rising"),
        ("The crackles reading rose to 45%, from a baseline of 10%.", "crackles_rising"),
        ("Needed, but not recorded: left base.", "missing_base"),
        ("The exam stopped before its end.", "unfinished"),
        ("Symptoms were not asked about, and they matter more than sound.", "symptoms_not_asked"),
        ("Not asked about: confusion.", "symptoms_not_asked"),
    ],
)
def test_each_sentence_of_version_1_gets_its_code(sentence, code):
    document = json.loads((FULL_EXAM / "exam.json").read_bytes()) | {"reasons": [sentence]}
    line = exam_line(Entry(decode_exam(json.dumps(document).encode())))
    assert (line["reasons"], line["reason_codes"]) == ([sentence], [code])


def test_version_2_opens_whole(tmp_path):
    store = copy_of(STORE_V2, tmp_path)
    exams = stored_exams(store)
    assert len(exams) == 4
    for stored in exams:
        assert_keeps(json.loads(encode_exam(stored)), json.loads((stored.folder / "exam.json").read_bytes()))
    assert audio_path(exams[0], Site.LEFT_BASE, second=True).is_file()
    assert exams[0].stay.plan == exams[0].plan != Plan()
    lines = map(json.loads, STORE_V2.with_suffix(".jsonl").read_text().splitlines())
    unworded = [
        {name: line[name] for name in line.keys() - {"reasons", "notices", "headline"}} for line in lines
    ]
    assert_keeps(json_lines(run_here("history", "--store", store, "--json")), unworded)


def test_a_new_finding_damages_no_stored_exam_and_its_flag_is_not_lost(monkeypatch):
    for name, module in list(sys.modules.items()):
        if name.startswith("screener.") and getattr(module, "HEADS", None) == HEADS:
            monkeypatch.setattr(module, "HEADS", (*HEADS, "stridor"))
    for folder in (FULL_EXAM, FULL_EXAM_V2):
        record = read_folder(folder).sites[Site.LEFT_BASE]
        assert {record.summary.probabilities["stridor"], *record.timeline.probabilities["stridor"]} == {None}
    case = exam(sites={Site.LEFT_BASE: site("stridor", stridor=0.9)})
    case.advice, case.reasons = advise(case)
    again = decode_exam(encode_exam(case))
    assert (again.advice, again.sites[Site.LEFT_BASE].summary.flags) == ("contact_today", ("abnormal",))


def test_a_name_that_did_not_decode_is_stored_and_read():
    case = exam(person="caf\udce9", note="\udc80")
    assert decode_exam(encode_exam(case)) == case


def test_a_kill_between_any_two_writes_leaves_scores_that_match_their_sound(tmp_path, monkeypatch):
    store, real_replace, seen = Store(tmp_path), os.replace, []

    def look():
        for one in stored_exams(tmp_path):
            heard = {base: audio_path(one, base).read_text() for base in one.sites}
            assert heard == {base: str(r.summary.breaths_per_minute) for base, r in one.sites.items()}
            seen.append(len(heard))

    def watched_replace(*paths):
        look()
        real_replace(*paths)
        look()

    monkeypatch.setattr(os, "replace", watched_replace)
    session = Session(exam(sites={}, finished=False), store)
    for base, rate in ((Site.LEFT_BASE, 11.0), (Site.RIGHT_BASE, 12.0), (Site.LEFT_BASE, 13.0)):
        session.add_site(base, [], site(rate=rate).summary, str(rate).encode())
        look()
    assert seen == sorted(seen)
    assert seen[-1] == 2


def test_sound_is_saved_once_there_is_room_again(tmp_path, monkeypatch):
    def full_disk(path, content):
        raise ScreenerError("No space left on device.")

    session = Session(exam(sites={}), Store(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(saving, "write_private", full_disk)
        session.add_site(Site.LEFT_BASE, [], site().summary, b"left")
    assert "No space" in session.store_failure
    session.add_site(Site.RIGHT_BASE, [], site().summary, b"right")
    (stored,) = stored_exams(tmp_path)
    assert [audio_path(stored, base).read_bytes() for base in BASES] == [b"left", b"right"]
    assert session.store_failure is None


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:200]), "is damaged"),
        (lambda path: path.write_text("[" * 100_000), "is damaged"),
        (lambda path: path.write_text('{"format": "screener-exam", "version": 4}'), "newer Screener"),
        (
            lambda path: path.write_text(path.read_text().replace('"left-base.wav', '"../a.wav')),
            "sites.*audio",
        ),
        (lambda path: os.truncate(path, MAX_EXAM_FILE_BYTES + 1), "too large"),
        (lambda path: path.unlink(), "missing"),
    ],
)
def test_one_bad_exam_is_named_and_hides_no_other(tmp_path, spoil, complaint):
    good = fill_store(tmp_path, [exam(0), exam(1)])
    spoil(shutil.copytree(FULL_EXAM, tmp_path / FULL_EXAM.name) / "exam.json")
    (tmp_path / ".DS_Store").touch()
    (tmp_path / "reports").mkdir()
    store = Store(tmp_path)
    with store.reading() as tables:
        assert tables.exams() == good
    (problem,) = store.problems
    assert re.search(complaint, problem)
    assert FULL_EXAM.name in problem


def test_an_exam_saved_again_by_an_editor_still_opens():
    text = (FULL_EXAM / "exam.json").read_text()
    for encoding in ("utf-8-sig", "utf-16"):
        assert decode_exam(text.replace("\n", "\r\n").encode(encoding)) == read_folder(FULL_EXAM)


def test_a_link_in_place_of_sound_is_not_followed(tmp_path):
    folder = shutil.copytree(FULL_EXAM, tmp_path / "exam")
    (folder / "left-base.wav").unlink()
    (folder / "left-base.wav").symlink_to(folder / "right-base.wav")
    with pytest.raises(ScreenerError, match="missing"):
        audio_path(read_folder(folder), Site.LEFT_BASE)


ODD_VALUES = (
    None, True, 0, -1, 0.5, 1e308, 10**400, float("nan"), float("inf"), "", "\ud800\x1b", "findings", [], {},
    [[]], {"left-base": None}, "0001-01-01T00:00:00+23:59", "2026-13-40T25:00:00Z", "2026-03-01T08:00:00",
)  # fmt: skip


def _mutated(document, generator):
    document = container = copy.deepcopy(document)
    while True:
        key = generator.choice(list(container) if isinstance(container, dict) else range(len(container)))
        inner = container[key]
        if not (inner and isinstance(inner, dict | list) and generator.random() < 0.85):
            break
        container = inner
    if generator.random() < 0.15:
        del container[key]
    else:
        container[key] = generator.choice(ODD_VALUES)
    content = bytearray(json.dumps(document).encode())
    if generator.random() < 0.15:
        content[generator.randrange(len(content))] = generator.randrange(256)
    return bytes(content)


@pytest.mark.parametrize("folder", [FULL_EXAM, FULL_EXAM_V2], ids=["version 1", "version 2"])
def test_fuzzed_exams_are_refused_or_fit_for_every_use(folder):
    document, generator, accepted = json.loads((folder / "exam.json").read_bytes()), random.Random(1), 0
    earlier = [exam(day - 400, person=document["person"]) for day in range(3)]
    for _ in range(FUZZ_ROUNDS):
        with suppress(ScreenerError):
            fuzzed = decode_exam(_mutated(document, generator))
            accepted += 1
            advise(fuzzed, earlier)
            assert decode_exam(encode_exam(fuzzed)).id == fuzzed.id
            for entries in (history_of([*earlier, fuzzed]), history_of([fuzzed])):
                json.dumps(exam_line(entries[-1]), allow_nan=False)
                history_blocks(entries, standing_of([fuzzed], fuzzed.time))
                result_blocks(entries[-1], 80)
    assert 0.03 * FUZZ_ROUNDS < accepted < 0.5 * FUZZ_ROUNDS
