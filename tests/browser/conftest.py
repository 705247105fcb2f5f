import json
import os
import secrets
import shutil
import signal
import subprocess
import time

import nbformat
import pytest
from forks import MAKE, as_a_user, fork
from playwright.sync_api import sync_playwright

from masc_book.site.figures import figure_page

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
    if os.environ.get("MASC_SITE_IS_BUILT") != "true":
        result = build(root)
        assert result.returncode == 0, result.stdout
    return root / "_build" / "html"


@pytest.fixture
def offline(browser):
    """Open files from disk. Any error or request to the outside fails the test."""
    problems, contexts = [], []

    def open_file(path, *, width=1280, scheme="light", **options):
        viewport = {"width": width, "height": 900}
        context = browser.new_context(
            viewport=viewport, color_scheme=scheme, offline=True, **options
        )
        contexts.append(context)
        context.on("weberror", lambda error: problems.append(str(error.error)))
        context.on("requestfailed", lambda request: problems.append(f"failed: {request.url}"))
        context.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page = context.new_page()
        page.goto(path.as_uri())
        waiting = ":is(.masc-chart, .masc-figure):not([data-drawn])"
        page.wait_for_function(f"!document.querySelector('{waiting}')")
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield open_file
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture
def visit(offline, site):
    """Open a page of the built site."""
    return lambda name, **options: offline(site / f"{name}.html", **options)


@pytest.fixture
def show(offline, tmp_path):
    """Open a page that holds one figure, and return the page and the figure."""

    def open_figure(spec, **options):
        (tmp_path / "figure.html").write_text(figure_page(spec), encoding="utf-8")
        page = offline(tmp_path / "figure.html", **{"reduced_motion": "reduce"} | options)
        return page, page.locator(".masc-figure")

    return open_figure


@pytest.fixture
def lab(browser, tmp_path):
    """Run ``make lab`` on loopback in a fork of the book, and return a chapter's address."""
    fork(tmp_path)
    token, runtime = secrets.token_hex(), tmp_path / "runtime"
    options = [
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        "--ip=127.0.0.1",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    folders = {"JUPYTER_RUNTIME_DIR": str(runtime), "JUPYTER_CONFIG_DIR": str(tmp_path / "config")}
    folders["JUPYTERLAB_WORKSPACES_DIR"] = str(tmp_path / "workspaces")
    command = [*MAKE, "lab", f"LAB_OPTIONS={' '.join(options)}"]
    environment = as_a_user() | folders
    with subprocess.Popen(command, cwd=tmp_path, env=environment, process_group=0) as server:
        try:
            for _ in range(120):
                time.sleep(0.5)
                if list(runtime.glob("jpserver-*.html")):  # Written once it has a port.
                    break
            port = json.loads(next(runtime.glob("jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/notebooks/chapter.ipynb?token={token}"
        finally:
            os.killpg(server.pid, signal.SIGTERM)


@pytest.fixture
def run_all(browser, lab, tmp_path):
    """Open a notebook, start all its cells, and return the page."""
    with browser.new_context(viewport={"width": 1280, "height": 9000}) as context:
        context.set_default_timeout(120_000)
        context.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda r: r.abort())

        def run(notebook):
            nbformat.write(notebook, tmp_path / "notebooks" / "chapter.ipynb")
            page = context.new_page()
            page.goto(lab)
            session = "window.jupyterapp?.shell.currentWidget?.sessionContext"
            page.wait_for_function(f"{session}?.kernelDisplayStatus == 'idle'")
            page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
            return page

        yield run
