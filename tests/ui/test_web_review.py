"""The clinician's page in real Chromium, on synthetic sound. Requests go only to the test's own server."""

import json
import shutil
from urllib.parse import urlsplit

import numpy as np
import pytest
import soundfile
from axe_playwright_python.base import AXE_SCRIPT
from browser import WCAG_22_AA, chromium, record_traffic
from exam_makers import BREATHING, CRACKLES, FROZEN_MODEL, HOSTILE_TEXT, exam, fill_store, stored_exams
from home_check import serving
from playwright.sync_api import expect
from ward_makers import TODAY, store_recorded

from screener import load_model
from screener.exam.sites import BASES
from screener.exam.store import Store
from screener.ui.web.review.page import WardPage
from screener.workflows.exam.correcting import mark_heard
from screener.workflows.review.record import acknowledge_shown, read_record

LEFT, RIGHT = BASES
# Each sound that is started: from when, and the sum of its samples' sizes, which tells the filters apart.
STARTS = """
window.started = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, offset) {
  started.push([offset, this.buffer.getChannelData(0).reduce((sum, one) => sum + Math.abs(one), 0)]);
  start.call(this, when, offset);
};
"""
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder, model = tmp_path_factory.mktemp("ward"), load_model(FROZEN_MODEL)
    samples, rate_hz = soundfile.read(CRACKLES)
    samples[8 * rate_hz : 10 * rate_hz] = np.random.default_rng(0).choice([-1, 1], 2 * rate_hz)
    soundfile.write(folder / "clipped.wav", samples, rate_hz)
    root = folder / "store"
    for days_ago in (3, 2):
        store_recorded(root, model, days_ago, dict.fromkeys(BASES, BREATHING), kg=80, spo2_percent=96)
    store_recorded(root, model, 0.001, {LEFT: folder / "clipped.wav", RIGHT: BREATHING}, note=HOSTILE_TEXT)
    fill_store(root, [exam(TODAY - 3, person=HOSTILE_TEXT), exam(TODAY - 0.01, "chest pain", person="bed-9")])
    return root


@pytest.fixture
def root(made, tmp_path):
    return shutil.copytree(made, tmp_path / "store")


@pytest.fixture
def server(root):
    with serving(WardPage(root)) as server:
        yield server


def test_a_clinician_listens_overrules_the_model_and_answers_a_call(browser, server, root):
    with browser.new_page() as page:
        urls, errors = record_traffic(page)
        page.add_init_script(STARTS)
        page.goto(server.url)
        expect(page.locator("tbody th")).to_have_text(["bed-9", "bed-4", HOSTILE_TEXT])
        page.get_by_role("cell", name="contact today").click()
        today, beside = (page.get_by_role("region", name=name) for name in ("This exam", "Beside"))
        play = today.get_by_role("button", name="Play")
        expect(play).to_be_enabled()
        expect(beside.get_by_role("button", name="Play")).to_be_enabled()
        expect(today.get_by_role("button", name="Refused: too loud").first).to_be_visible()
        expect(today.get_by_role("img")).not_to_have_js_property("naturalWidth", 0)
        expect(page.get_by_role("list", name="What happened")).to_contain_text("<script>")
        oldest, yesterday, latest = (one for one in stored_exams(root) if one.person == "bed-4")
        expect(beside.get_by_role("combobox")).to_have_value(yesterday.id)
        with page.expect_request(f"**/sound.wav?exam={oldest.id}*"):
            beside.get_by_role("combobox").select_option(oldest.id)

        event = latest.sites[LEFT].summary.events[1]
        bar = today.get_by_role("button", name=f"Crackles, {event.start_s:g} to")
        bar.click()
        expect(today.locator(".clock")).to_have_text(f"{event.end_s + 0.25 + 1e-6:.1f} s")
        expect(play).to_be_visible()  # it stopped there
        cursor, edge = today.locator(".cursor").bounding_box(), bar.bounding_box()
        assert 0 < cursor["x"] - edge["x"] - edge["width"] < 10
        with page.expect_response("**/sound.wav?*over=400"):
            page.get_by_label("Filter").select_option("400")
        expect(play).to_be_enabled()
        bar.press("Enter")
        (offset_s, first), *_, (_, filtered) = page.evaluate("started")
        assert (offset_s, first != filtered) == (event.start_s - 0.25, True)

        today.get_by_label("Clear").check()
        today.get_by_role("button", name="Save").click()
        expect(today.get_by_role("status")).to_have_text("Saved. The standing is now: routine.")
        expect(today).to_contain_text("Model: possible lung water and crackles. A clinician heard no")
        today.get_by_role("button", name="Take the mark back").click()
        expect(today.get_by_role("status")).to_have_text("Saved. The standing is now: contact today.")
        page.get_by_label("What was done").fill("Seen by the doctor")
        page.keyboard.press("Enter")
        expect(page.get_by_text("call answered", exact=True)).to_be_visible()
        assert (errors, page.title()) == ([], "Screener: the ward")
        assert {urlsplit(url).netloc for url in urls} == {urlsplit(server.url).netloc}
    events = next(one for one in stored_exams(root) if one.id == latest.id).events
    assert [one.mark.heard if one.mark else one.text for one in events] == [
        ("none",),
        (),
        "Seen by the doctor",
    ]


def test_what_a_colleague_does_meanwhile_is_neither_overwritten_nor_hidden(browser, server, root):
    store, latest = Store(root), next(one for one in reversed(stored_exams(root)) if one.person == "bed-4")
    with browser.new_page() as page:
        page.add_init_script("window.setInterval = (run) => (window.follow = run)")
        page.goto(server.url)
        page.get_by_role("link", name="bed-4").click()
        today, answer = page.get_by_role("region", name="This exam"), page.get_by_label("What was done")

        def save_clear():
            today.get_by_label("Clear").check()
            today.get_by_role("button", name="Save").click()

        expect(today.get_by_role("button", name="Play")).to_be_enabled()
        mark_heard(store, latest.id, LEFT, "crackles")
        save_clear()
        expect(today.get_by_role("status")).to_contain_text("marked meanwhile")
        expect(today.get_by_role("radio", name="Crackles")).to_be_checked()

        answer.fill("Half typed")
        acknowledge_shown(store, latest.stay.id, read_record(store, latest.stay.id).calls_digest, "Seen")
        page.evaluate("follow()")
        expect(page.get_by_text("your text was not saved")).to_be_visible()
        save_clear()
        expect(today.get_by_role("status")).to_have_text("Saved. The standing is now: routine.")

        fill_store(root, [exam(TODAY, "chest pain", sites={})])
        page.evaluate("follow()")
        expect(page.get_by_role("banner")).to_contain_text("bed-4: emergency")
        expect(page.get_by_role("status")).to_have_count(0)
        expect(answer).to_have_value("")
        expect(today).to_contain_text("The latest exam did not record this site.")
        answer.fill("Ambulance called")
        answer.press("Enter")
        expect(page.get_by_role("status")).to_have_text("The acknowledgement is saved.")

        fill_store(root, [exam(TODAY + 0.0001, "cough")])
        page.evaluate("follow()")
        expect(today).to_contain_text("There is a later recording of this site.")
        expect(page.get_by_role("status")).to_have_count(0)


def test_it_is_accessible_at_200_percent_zoom_follows_the_store_and_says_when_it_cannot(
    browser, server, root
):
    with browser.new_page(viewport={"width": 640, "height": 360}) as page:
        page.clock.install()
        page.goto(server.url)
        page.evaluate(AXE_SCRIPT)

        def faults():
            found = page.evaluate(
                "tags => axe.run({ runOnly: tags, resultTypes: ['violations'] })", WCAG_22_AA
            )
            assert page.evaluate("document.body.scrollWidth") <= 640
            return [(one["id"], one["nodes"][0]["html"]) for one in found["violations"]]

        expect(page.get_by_role("heading", level=1)).to_contain_text("2 with an open call")
        assert faults() == []
        fill_store(root, [exam(TODAY - 0.001, "cough", person="bed-1")])
        page.clock.fast_forward(15_000)
        expect(page.get_by_role("heading", level=1)).to_contain_text("3 with an open call")
        page.get_by_role("link", name="bed-4").press("Enter")
        expect(page.get_by_role("button", name="Play", disabled=False)).to_have_count(2)
        assert faults() == []
        with pytest.raises(Exception, match="TrustedHTML"):  # the player's exception lets no other markup in
            page.evaluate("document.body.innerHTML = '<b>text</b>'")
        server.should_exit = True
        server.thread.join()
        page.clock.fast_forward(15_000)
        expect(page.get_by_role("alert")).to_contain_text("may be out of date")


def test_every_route_is_guarded_and_a_bad_request_changes_nothing(browser, server, root):
    address, before = urlsplit(server.url), stored_exams(root)
    base, latest = f"http://{address.netloc}", next(one for one in reversed(before) if one.person == "bed-4")
    with browser.new_context() as window:
        ask = window.request.fetch
        for path in (*(route.path for route in WardPage(root).routes), "/", "/wavesurfer.js"):
            assert ask(base + path).status == 403
            assert ask(f"{base}{path}?{address.query}", headers={"Origin": "null"}).status == 403
        assert "unsafe" not in ask(server.url).headers["content-security-policy"]
        site = f"exam={latest.id}&site=left-base"
        for path, status in {
            "/state": 404, "/heard": 404, "/person": 400, "/person?stay=none": 409,
            "/site?exam=..%2F..&site=left-base": 409, f"/site?exam={latest.id}&site=knee": 400,
            f"/sound.wav?{site}&listen=1&over=1": 400, f"/spectrogram.png?{site}&listen=2": 400,
        }.items():  # fmt: skip
            assert (path, ask(base + path).status) == (path, status)
        mark = {"exam": latest.id, "site": "left-base", "revision": "1", "was": ""}
        for path, posted in (
            ("/heard", []), ("/heard", mark), ("/heard", mark | {"heard": 1}),
            ("/heard", mark | {"heard": "\ud800"}),
            ("/acknowledge", {"stay": latest.stay.id, "calls": "", "text": " "}),
        ):  # fmt: skip
            assert ask(base + path, method="POST", data=json.dumps(posted)).status == 400
    assert stored_exams(root) == before
