"""Draw the README's pictures: rules against markets, and the opening figure in a browser."""

import json
import shutil
import sys
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

from masc_book.charts.kinds import FIGURE
from masc_book.charts.markets import rules_by_market
from masc_book.charts.printing import for_print
from masc_book.experiments.stored import headline
from masc_book.site.figures import figure_page

book = Path(__file__).parent
front = book.parent / "notebooks" / "00_start.ipynb"
cells = nbformat.read(front, as_version=4).cells if front.exists() else []
outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
if not (spec := next((data[FIGURE] for data in outputs if FIGURE in data), None)):
    sys.exit()  # A fork with a front page of its own.

for_print(rules_by_market(headline(), "Accuracy on Adult, in %")).save(book / "markets.svg")

names = ("chromium", "chromium-browser", "google-chrome")
if not (executable := next(filter(None, map(shutil.which, names)), None)):
    print("There is no Chromium on the PATH, so the README keeps its picture.")
    sys.exit()

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=executable)
    page = browser.new_page(
        viewport={"width": 960, "height": 500}, device_scale_factor=1.5, reduced_motion="reduce"
    )
    page.set_content(figure_page(spec))
    page.wait_for_selector("[data-drawn]")
    page.locator(".masc-steps button").nth(json.loads(spec)["overview"]).click()
    page.screenshot(path=book / "playground.png", full_page=True)
