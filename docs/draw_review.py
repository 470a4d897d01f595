"""Draws docs/review.png: one site on two days, in synthetic sound. Needs Chromium."""

import io
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent / "tests" / "support"))

from browser import chromium  # noqa: E402
from exam_makers import BREATHING, CRACKLES  # noqa: E402
from home_check import serving  # noqa: E402
from PIL import Image  # noqa: E402
from playwright.sync_api import expect  # noqa: E402
from ward_makers import store_recorded  # noqa: E402

from screener import load_model  # noqa: E402
from screener.exam.sites import BASES  # noqa: E402
from screener.ui.web.review.page import WardPage  # noqa: E402

with tempfile.TemporaryDirectory() as folder, chromium() as browser:
    for days_ago, sound in ((1, BREATHING), (0.01, CRACKLES)):
        sites = dict.fromkeys(BASES, sound)
        store_recorded(Path(folder), load_model(), days_ago, sites, device="synthetic sound")
    with serving(WardPage(Path(folder))) as server:
        page = browser.new_page(viewport={"width": 1280, "height": 2400})
        page.goto(server.url)
        page.locator("tbody th").click()
        for name in ("This exam", "Beside"):
            play = page.get_by_role("region", name=name).get_by_role("button", name="Play")
            expect(play).to_be_enabled(timeout=30_000)
        page.get_by_text("A typical normal chest").first.wait_for()
        page.wait_for_load_state("networkidle")
        picture = page.locator("section", has=page.get_by_role("heading", name="Listen")).screenshot()
Image.open(io.BytesIO(picture)).convert("RGB").quantize().save(DOCS / "review.png", optimize=True)
