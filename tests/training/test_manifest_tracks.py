"""Spans from an Audacity label track, of which the model's own never count unseen."""

import shutil

import pytest
from exam_makers import CRACKLES, FROZEN_MODEL

from screener import ScreenerError, analyze_file
from screener.export.labels import audacity_labels
from screener.training.data.manifest import load_manifest
from screener.training.data.recordings import Span
from screener.training.evaluation.listing import list_files

FOUND = {"crackles": True, "abnormal": True}
BY_HAND = "1.104\t2.31\tCrackles\n\\\t100.0\t900.0\n4.2\t6.9\tclear\n7.3\t7.3\t# a cough\n"


@pytest.fixture(scope="module")
def models_track():
    return audacity_labels(analyze_file(CRACKLES, FROZEN_MODEL))


@pytest.fixture
def load(tmp_path):
    def load_track(text, cells=",,", encoding="utf-8"):
        shutil.copy(CRACKLES, tmp_path / "a.wav")
        (tmp_path / "tracks").mkdir(exist_ok=True)
        (tmp_path / "tracks" / "a.txt").write_bytes(text.encode(encoding))
        rows = f"file,subject,Label track,crackles,start,end\nA.wav,1,tracks\\a.txt,{cells}"
        (tmp_path / "list.csv").write_text(rows)
        notes = []
        [recording] = load_manifest(tmp_path / "list.csv", notes.append)
        [listed] = list_files([tmp_path / "list.csv"], lambda _: None)
        assert listed.recording == recording
        return recording, " ".join(notes)

    return load_track


@pytest.mark.parametrize(
    ("text", "encoding"), [(BY_HAND, "utf-8"), (BY_HAND.replace(".", ",").replace("\n", "\r\n"), "utf-16")]
)
def test_labels_become_spans_and_the_rest_stays_unknown(load, text, encoding):
    recording, notes = load(text, encoding=encoding)
    clear = dict.fromkeys(("crackles", "wheeze", "abnormal"), False)
    assert recording.spans == (Span(1.104, 2.31, FOUND), Span(4.2, 6.9, clear))
    assert (recording.labels, recording.spans_only, notes) == (FOUND, False, "")


def test_the_models_labels_count_only_in_a_track_that_is_marked_checked(load, models_track):
    lines = [line.split("\t") for line in models_track.splitlines()]
    exported = "".join(f"{float(start):.6f}\t{float(end):.6f}\t{kind}\r\n" for start, end, kind in lines)
    for text in (models_track, exported, exported.partition("\n")[2], f"0.1\t0.2\twheeze\n{exported}"):
        with pytest.raises(ScreenerError, match=r"a\.txt, row [12]: .* the model's guess"):
            load(text)
    recording, notes = load(f"{exported}0.5\t0.5\tChecked\n")
    assert (len(recording.spans), f"{len(lines)} labels left from the model" in notes) == (len(lines), True)


def test_an_empty_track_denies_nothing(load):
    with pytest.raises(ScreenerError, match="no row has a label"):
        load("")
    assert "has no labels" in load("", "yes,,")[1]


@pytest.mark.parametrize(
    ("text", "cells", "cause"),
    [
        ("1.1\t2.2\tcrackles?", ",,", "row 1: the label 'crackles.' is not understood"),
        ("1.1\t2.2\tno crackles and wheeze", ",,", "not understood"),
        ("1.1\t2.2\t", ",,", "not understood"),
        ("\n1.1\t1.1\twheeze", ",,", "row 2: the end, 1.1 s, is not after"),
        ("1.1\t99\twheeze", ",,", "runs past"),
        ("#VALUE!\t2.2\twheeze", ",,", "Export"),
        (BY_HAND, "no,,", "contradicts"),
        (BY_HAND, ",1,2", "list.csv, row 2: it has both"),
    ],
)
def test_a_doubtful_track_is_refused_with_its_line(load, text, cells, cause):
    with pytest.raises(ScreenerError, match=cause):
        load(text, cells)
