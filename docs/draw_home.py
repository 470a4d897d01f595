"""Draws docs/home.png: the page while it listens to a synthetic recording. Needs Chromium."""

import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent / "tests" / "support"))

from browser import chromium  # noqa: E402
from home_check import STETHOSCOPE, FileStethoscope, User, serving  # noqa: E402

from screener.exam.store import Store  # noqa: E402
from screener.workflows.home.visit import Visit  # noqa: E402

with tempfile.TemporaryDirectory() as folder, chromium() as browser:
    user = User(Visit(Store(Path(folder)), FileStethoscope(speed=1.0, model=None)))
    with serving(user.visit) as server:
        page = browser.new_page(viewport={"width": 1200, "height": 580})
        page.goto(server.url)
        user.press("Start my check", "None of these")
        user.type("Ann")
        user.press("None of these", "I have not weighed myself", "Yes, they are right")
        user.press(STETHOSCOPE, "Skip the test", "No")
        user.press("Skip this", "I am ready", "It is in place")
        page.wait_for_timeout(10_700)
        page.screenshot(path=DOCS / "home.png")
