"""The page in real Chromium."""

import json
import signal
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from browser import WCAG_22_AA, chromium, record_traffic
from exam_makers import BREATHING, CRACKLES, FROZEN_MODEL, HOSTILE_TEXT
from home_check import STETHOSCOPE, FileStethoscope, Home, serving
from playwright.sync_api import expect
from pypdf import PdfReader
from virtual_microphone import wait_until

from screener.core.check import Stage
from screener.wording.advice import REPLAYED
from screener.workflows.exam.people import Details, set_details

# A headless browser has no voices, so some stand in. As in Safari, each calls itself the default.
VOICES = """
window.spoken = [];
window.SpeechSynthesisUtterance = function (text) { this.text = text; };
speechSynthesis.getVoices = () => [
  { name: "remote", lang: "en-US", default: true, localService: false },
  { name: "Albert", lang: "en-US", default: true, localService: true },
  { name: "Karen", lang: "en-AU", default: true, localService: true },
  { name: "Daniel", lang: "en-GB", default: true, localService: true },
];
speechSynthesis.speak = ({ text, voice }) => spoken.push([voice.name, text]);
"""
CLICKS_GIVE_NO_FOCUS = "addEventListener('mousedown', event => event.preventDefault())"  # as in Safari
UNCOVERED = """node => {
    const { left, bottom } = node.getBoundingClientRect();
    return document.elementFromPoint(left + 1, bottom - 1) === node;
}"""
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def home(tmp_path):
    with Home(tmp_path / "store") as home:
        yield home


@contextmanager
def installed_server(command, *options, env=None):
    arguments = [*command, "serve", "--no-browser", "--json", "--model", FROZEN_MODEL, *options]
    with subprocess.Popen(arguments, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield process, json.loads(process.stdout.readline())["url"]
        finally:
            process.kill()


@contextmanager
def next_screen(page):
    heading = page.locator("h1").element_handle()
    yield
    page.wait_for_function("heading => !heading.isConnected", arg=heading)


def button(page, label):
    return page.get_by_role("button", name=label, exact=True)


def press(page, *labels):
    """By key, which need not wait for a new screen to settle."""
    for label in labels:
        with next_screen(page):
            button(page, label).press("Enter")


def type_in(page, text):
    with next_screen(page):
        page.get_by_role("textbox").fill(text)
        page.keyboard.press("Enter")


def test_a_whole_check_survives_a_reload_a_second_tab_and_a_lost_device(
    browser, screener_command, virtual_microphone, home
):
    def is_open():
        return "application.name" in virtual_microphone._pactl("list", "source-outputs")

    # With no client that asks for less, a null sink works in blocks of 2 s, and each opening waits for one.
    virtual_microphone._start("pacat", "--device=chest", "--latency-msec=100", "/dev/zero")
    virtual_microphone.plug_in("room", "Built-in microphone")
    unplug = virtual_microphone.plug_in("usb", STETHOSCOPE)
    options = ("--store", home.root)
    with (
        installed_server(screener_command, *options, env=virtual_microphone.env) as (server, url),
        browser.new_context() as window,
    ):
        page = window.new_page()
        urls, errors = record_traffic(page)
        page.goto(url)
        press(page, "Start my check", "None of these", "None of these")
        type_in(page, "80,4")
        press(page, "Yes, they are right", "I am ready")
        assert not is_open()
        player = virtual_microphone.play(BREATHING)
        press(page, "It is in place")
        wait_until(is_open, "the microphone to open")
        page.reload()
        assert "key" not in page.url
        expect(page.get_by_role("progressbar")).not_to_have_attribute("aria-valuenow", "0")
        other_tab = window.new_page()
        other_tab.goto(page.url)
        expect(other_tab.get_by_role("progressbar")).to_be_visible()
        other_tab.close()
        expect(page.get_by_text("Recorded the left side")).to_be_visible()
        assert not is_open()

        press(page, "I am ready", "It is in place")
        wait_until(is_open, "the microphone to open")
        unplug()
        expect(page.get_by_text("The stethoscope cannot be heard")).to_be_visible()
        assert (page.get_by_role("progressbar").count(), len(home.todays[0].sites)) == (0, 1)

        virtual_microphone.plug_in("usb", STETHOSCOPE)
        player.kill()
        virtual_microphone.play(BREATHING)
        press(page, "I am ready", "It is in place")
        expect(page.get_by_role("heading", level=1)).to_have_text("Keep up your regular checks.")
        expect(page.get_by_text("80.4 kg, up 0.4 kg")).to_be_visible()
        with page.expect_download() as download:
            page.get_by_role("button", name="PDF").click()
        assert download.value.suggested_filename.startswith("lung-check-Ann-")
        assert "80.4 kg" in PdfReader(download.value.path()).pages[0].extract_text()
        assert (errors, {u.split("/")[2] for u in urls if not u.startswith("blob:")}) == (
            [],
            {url.split("/")[2]},
        )

        server.send_signal(signal.SIGINT)
        assert (server.wait(30), server.stderr.read()) == (0, b"")


def test_the_live_view_leaves_no_stale_reading(browser, screener_command, tmp_path):
    bright_pixels = """() => {
        const canvas = document.querySelector("canvas");
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((red, index) => index % 4 == 0 && red > 200).length;
    }"""
    with (
        installed_server(screener_command, "--store", tmp_path, "--replay", CRACKLES) as (server, url),
        browser.new_page() as page,
    ):
        page.goto(url)
        press(page, "Live view for a carer")
        expect(page.locator(".gauge").first).to_contain_text("%")
        assert page.evaluate(bright_pixels) > 1000
        server.send_signal(signal.SIGSTOP)
        expect(page.get_by_role("status")).to_have_text("Waiting for sound")
        assert ("%" in page.inner_text("main"), page.evaluate(bright_pixels)) == (False, 0)
        server.kill()
        expect(page.get_by_role("heading", level=1)).to_have_text("Screener has stopped.")
        expect(page.get_by_text(REPLAYED)).to_be_visible()
    assert list(tmp_path.iterdir()) == []


def test_an_emergency_by_keyboard_alone_with_no_device(browser, home):
    equipment = FileStethoscope()
    equipment.inputs = equipment.find = None
    with serving(home.open(equipment).visit) as server, browser.new_page(locale="en-GB") as page:
        page.add_init_script(VOICES)
        page.goto(server.url)
        for keys in ("Tab Enter", "Enter Tab Tab Space"):  # Start, Enter once too often, and chest pain
            with next_screen(page):
                for key in keys.split():
                    page.keyboard.press(key)
        expect(page.get_by_role("heading", level=1)).to_be_focused()
        voices, said = zip(*page.evaluate("spoken"), strict=True)
        assert (set(voices), len(said), said[-1][:9]) == ({"Daniel"}, 2, "EMERGENCY")
        with page.expect_event("requestfailed"):
            server.should_exit = True
        expect(page.get_by_role("heading", level=1)).to_contain_text("EMERGENCY")
        server.thread.join()
        with serving(home.open().visit, port=urlsplit(server.url).port) as restarted:
            page.request.get(restarted.url)  # its key, as a second tab would bring it
            expect(button(page, "See that check")).to_be_visible()
    assert home.todays[0].symptoms == {"chest-pain": True}


def test_a_repeated_click_answers_no_screen_that_was_not_read(browser, home):
    """On the page's own clock, which moves only when the test moves it."""
    user = home.open()
    with serving(user.visit) as server, browser.new_page() as page:
        page.clock.install(time=0)
        page.clock.pause_at(60)
        page.add_init_script(CLICKS_GIVE_NO_FOCUS)
        urls, _ = record_traffic(page)
        page.goto(server.url)
        expect(button(page, "Start my check")).to_be_visible()

        def click(label, after_ms):
            page.clock.run_for(after_ms)
            button(page, label).click(force=True)

        click("Start my check", 1000)
        expect(button(page, "None of these")).to_be_visible()
        click("Struggling to breathe", 600)
        click("None of these", 600)
        click("None of these", 1000)
        expect(button(page, "Cough")).to_be_visible()
        click("Cough", 1000)
        expect(button(page, "Cough")).to_have_attribute("aria-pressed", "true")
        click("Cough", 600)
        click("That is all", 0)
        expect(page.get_by_role("textbox")).to_be_focused()
        assert sum(url.endswith("/act") for url in urls) == 4
    assert [name for name, is_present in home.todays[0].symptoms.items() if is_present] == ["cough"]


def test_a_couple_share_a_day_and_a_call_outlasts_the_server(browser, home):
    home.add("José 李", 88)
    set_details(home.store, "José 李", Details(contact="01632 960123"))
    with browser.new_page() as page:
        with serving(home.open().visit) as server:
            page.goto(server.url)
            press(page, "Start my check", "None of these", "None of these")
            type_in(page, "89.5")
            press(page, "I am José 李", "Yes, they are right", "Stop the check")
            expect(page.get_by_role("banner")).to_contain_text("For José 李")
            with page.expect_download() as download:
                page.get_by_role("button", name="PDF").press("Enter")
            assert download.value.suggested_filename.startswith("lung-check-José-李-")
        expect(page.get_by_role("heading", level=1)).to_have_text("Screener has stopped.")
        call = page.get_by_text("weight up 1.5 kg in a day.").filter(has_text="Whom to call: 01632 960123")
        expect(call).to_be_visible()
        with serving(home.open().visit) as server:
            page.goto(server.url)
            press(page, "I am Ann")
            expect(call).to_contain_text("José 李: call your doctor")
            press(page, "I have called", "Yes, we have spoken")
            expect(call).to_have_count(0)


def test_every_kind_of_screen_is_accessible_at_200_percent_zoom(browser, home):
    """Also that a name stays text, and that nobody must scroll with a stethoscope in hand."""
    home.add(HOSTILE_TEXT, 80)
    set_details(home.store, HOSTILE_TEXT, Details("80 kg", contact=HOSTILE_TEXT))
    equipment = FileStethoscope()
    user, faults = home.open(equipment), {}
    zoomed = {"viewport": {"width": 640, "height": 360}, "device_scale_factor": 2}  # a window of 1280 by 720
    with serving(user.visit) as server, browser.new_page(**zoomed) as page:
        page.goto(server.url)
        page.evaluate(AXE_SCRIPT)

        def inspect(*presses, in_sight=None):
            title = user.press(*presses)["title"]
            expect(page.get_by_role("heading", level=1)).to_have_text(title)
            if in_sight:
                expect(button(page, in_sight)).to_be_in_viewport(ratio=1)
            found = page.evaluate(
                "tags => axe.run({ runOnly: tags, resultTypes: ['violations'] })", WCAG_22_AA
            )
            faults.setdefault(title, [])
            faults[title] += [(v["id"], v["nodes"][0]["html"]) for v in found["violations"]]
            faults[title] += ["scrolls sideways"] * (page.evaluate("document.body.scrollWidth") > 640)

        inspect("I am someone else")
        inspect(HOSTILE_TEXT, "Start my check")
        inspect("None of these", "Cough")
        user.press("That is all")
        user.type("83 stone")
        inspect()
        user.type("81.5")
        inspect()
        inspect("Yes, they are right", in_sight="I am ready")
        equipment.speed = 0.1
        user.press("I am ready", "It is in place")
        expect(button(page, "Stop and rest")).to_be_in_viewport(ratio=1)
        inspect()
        user.press("Stop and rest")
        user.wait()
        equipment.speed = 0
        user.listen()
        side = page.get_by_role("heading", name="RIGHT side")  # under a call, and with news of the left
        expect(side).to_be_visible()
        assert side.evaluate(UNCOVERED)
        user.listen()
        page.get_by_text("Show the numbers").click()
        inspect()
        assert (page.inner_text("main").count("<script>"), page.title()) == (2, "Screener")
        inspect("Back to the start")
        inspect("Set up the stethoscope")
        inspect(STETHOSCOPE, in_sight="I am ready")
        for _ in Stage:
            user.listen()
        inspect()
        equipment.speed = 1
        inspect("Back to the start", "Live view for a carer")
        expect(button(page, "Stop listening")).to_be_in_viewport(ratio=1)
        user.press("Stop listening")
        user.wait()
        inspect("Start my check", "Struggling to breathe")
        inspect("I pressed this by mistake")
        user.press("I have it, or I had it", f"This is not {user.visit.view.person}", "Ann")
        expect(page.get_by_text("The check was moved.")).to_be_visible()
        inspect()
    assert (len(faults), {title: found for title, found in faults.items() if found}) == (14, {})
