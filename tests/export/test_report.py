"""Which exam a report is about, and the HTML page."""

import json
import re
import shutil
import stat
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from browser import chromium, record_traffic
from exam_makers import (
    BREATHING,
    CRACKLES,
    HOSTILE_TEXT,
    STORE_V1,
    bases,
    exam,
    fill_store,
    model_file,
    site,
    stored_exams,
)

from screener.core.errors import ScreenerError
from screener.core.results import Event
from screener.exam.store import Store
from screener.export.report.excerpt import read_excerpt
from screener.workflows.report import render, report_on_exam, report_on_file, write_report


@pytest.fixture
def stored(tmp_path):
    """The version 1 exam with hostile text in every field that a user fills, and a history before it."""
    store = Store(shutil.copytree(STORE_V1, tmp_path / "store"))
    path = sorted(store.root.glob("*/exam.json"))[0]
    path.write_text(
        json.dumps(json.loads(path.read_bytes()) | dict.fromkeys(("person", "note", "device"), HOSTILE_TEXT))
    )
    fill_store(store.root, [exam(day, kg=80, person=HOSTILE_TEXT) for day in range(3)])
    return next(one for one in stored_exams(store.root) if one.folder == path.parent)


def exam_page(stored):
    return render(report_on_exam(Store(stored.folder.parent), stored)[0], ".html").decode()


def file_page(path, model=None):
    return render(report_on_file(path, model), ".html").decode()


def test_the_page_in_a_browser(run_screener, stored, tmp_path):
    output = tmp_path / "report.html"
    finished = run_screener("report", stored.id, "--store", stored.folder.parent, "--output", output)
    assert (finished.returncode, stat.S_IMODE(output.stat().st_mode)) == (0, 0o600)
    with chromium() as browser:
        page = browser.new_page()
        urls, errors = record_traffic(page)
        page.goto(output.as_uri())

        text = page.inner_text("body")
        assert text.count('<script>document.title="ran"</script>') == 3
        assert page.evaluate("document.scripts.length") == 0
        model = stored.model
        wanted = ("Contact the doctor", "model and device changed", model.name, *model.limits, "No clinician")
        assert [part for part in wanted if part not in text] == []
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 500)") == [True] * 3
        marks = [page.locator(f"svg g.{code}") for code in ("findings", "inconclusive", "not_recorded")]
        assert [mark.count() for mark in marks] == [1, 1, 4]
        assert marks[0].bounding_box()["x"] < marks[1].bounding_box()["x"]

        durations_s = page.evaluate("""Promise.all([...document.querySelectorAll('audio')].map(audio =>
            new Promise(ok => { audio.oncanplay = audio.onerror = () => ok(audio.duration); audio.load(); })
        ))""")
        assert durations_s == pytest.approx([r.summary.duration_s for r in stored.sites.values()], abs=0.01)
        assert ({url for url in urls if not url.startswith("data:")}, errors) == ({output.as_uri()}, [])

        assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf())) <= 3
        page.set_viewport_size({"width": 380, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_with_no_id_it_is_the_persons_latest_real_exam(run_screener, tmp_path):
    exams = [exam(0), exam(2), exam(1), exam(3, replayed=True)]
    store, output = Store(tmp_path / "store"), tmp_path / "a.json"
    fill_store(store.root, exams)
    finished = run_screener("report", "--store", store.root, "-o", output)
    assert (finished.returncode, "bed-4, 2026-03-03 08:00" in finished.stderr) == (0, True)

    fill_store(store.root, [exam(4, person="Ann")])
    assert write_report(None, output, store, "BED-4")[0].exam.id == exams[1].id
    for subject, person, complaint in (
        (None, None, "several people"),
        (None, "bed 4", '"bed-4"'),
        ("x", "Ann", "both"),
    ):
        with pytest.raises(ScreenerError, match=complaint):
            write_report(subject, output, store, person)


def test_lost_sound_leaves_the_figures(stored):
    (stored.folder / "left-base.wav").write_bytes(b"not sound")
    stored.stay = None
    report, problems = report_on_exam(Store(stored.folder.parent), stored)
    page = render(report, ".html").decode()
    assert (page.count("<audio"), page.count("<img"), page.count("missing or damaged")) == (1, 2, 1)
    assert ("no earlier exam" in page, len(problems)) == (True, 1)


def test_an_emergency_has_a_page_that_says_what_was_not_asked(stored):
    page = exam_page(stored_exams(stored.folder.parent)[-1])
    assert all(part in page for part in ("EMERGENCY", "chest pain", "<dt>Not asked</dt><dd>confusion"))
    assert "<audio" not in page


def test_the_trend_is_this_persons_and_ends_at_this_exam(tmp_path):
    exams = [
        exam(0, kg=71),
        exam(1, kg=72, person="bed-5"),
        exam(2, kg=71.5, sites=bases(poor=True)),
        exam(3, kg=74),
    ]
    fill_store(tmp_path, exams)
    page = exam_page(stored_exams(tmp_path)[2])
    assert set(re.findall(r"7\d\.\d kg", page)) == {"71.0 kg", "71.5 kg"}


@pytest.mark.parametrize(("flags", "headline"), [(True, "Contact the doctor"), (False, "cannot rule out")])
def test_a_single_file_is_never_routine(tmp_path, flags, headline):
    path = shutil.copy(CRACKLES, tmp_path / "<b>.wav")
    page = file_page(path, model_file(tmp_path, flags_everything=flags))
    assert re.search(f"<h2>[^<]*{headline}", page)
    assert all(part in page for part in ("&lt;b&gt;.wav", "Symptoms were not asked", "<audio"))
    assert "Brief sounds like" not in page
    assert str(tmp_path) not in page


@pytest.mark.parametrize("samples", [np.zeros(1), np.full(8000, np.nan)])
def test_a_file_with_nothing_to_draw_still_has_a_page(tmp_path, samples):
    soundfile.write(tmp_path / "a.wav", samples, 48_000, "FLOAT")
    assert "No answer yet" in file_page(tmp_path / "a.wav")


def test_a_long_recording_plays_the_minute_around_its_likeliest_event(tmp_path):
    samples = np.zeros(300 * 4000)
    samples[200 * 4000] = 0.01
    soundfile.write(tmp_path / "long.wav", samples, 4000)
    events = (Event("wheeze", 10, 11, 0.6), Event("crackles", 200, 201, 0.9))
    excerpt = read_excerpt(tmp_path / "long.wav", replace(site().summary, events=events))
    assert (excerpt.start_s, excerpt.end_s, excerpt.whole) == (170, 230, False)
    assert excerpt.samples[30 * excerpt.rate_hz] == pytest.approx(0.9)


def test_refusals_write_nothing(stored, tmp_path):
    newer_id = "20261221-000000-00000000"
    path = shutil.copytree(stored.folder, stored.folder.with_name(newer_id)) / "exam.json"
    path.write_text(newer := json.dumps(json.loads(path.read_text()) | {"version": 99}))
    recording = shutil.copy(BREATHING, tmp_path / "only-copy.wav")
    for subject, output, complaint in (
        (newer_id, tmp_path / "a.html", "newer Screener"),
        ("20200101-000000-00000000", tmp_path / "a.html", "no exam in"),
        (str(recording), recording, "is not a report"),
        (str(recording), path, "is not a report"),
    ):
        with pytest.raises(ScreenerError, match=complaint):
            write_report(subject, output, Store(stored.folder.parent))
    assert not (tmp_path / "a.html").exists()
    assert (recording.read_bytes(), path.read_text()) == (BREATHING.read_bytes(), newer)
