import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="package")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("There is no Chromium on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture(scope="package")
def site(browser, root, build):
    result = build(root)
    assert result.returncode == 0, result.stdout
    return root / "_build" / "html"


@pytest.fixture
def visit(browser, site):
    """Open a built page from disk. Any error or request to the outside fails the test."""
    problems = []
    context = browser.new_context()

    def keep_inside(route):
        if route.request.url.startswith("file:"):
            route.continue_()
        else:
            problems.append(f"outside request: {route.request.url}")
            route.abort()

    context.route("**/*", keep_inside)
    context.on("weberror", lambda error: problems.append(str(error.error)))
    context.on("requestfailed", lambda request: problems.append(f"failed: {request.url}"))
    context.on("console", lambda line: line.type == "error" and problems.append(line.text))

    def open_page(name, *, width=1280, scheme="light"):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.emulate_media(color_scheme=scheme)
        page.goto((site / f"{name}.html").as_uri())
        page.wait_for_function("!document.querySelector('.masc-chart:not([data-drawn])')")
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield open_page
    context.close()
    assert problems == []
