import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

CHAPTER = "03_exact_price.ipynb"


@pytest.fixture
def lab(browser, root, tmp_path):
    """Serve a copy of one chapter from JupyterLab on loopback, and return its address."""
    shutil.copy(root / "notebooks" / CHAPTER, tmp_path)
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
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | folders) as server:
        try:
            for _ in range(120):
                time.sleep(0.5)
                if list(runtime.glob("jpserver-*.html")):  # Written once it has a port.
                    break
            port = json.loads(next(runtime.glob("jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/{CHAPTER}?token={token}"
        finally:
            server.terminate()


def test_charts_and_an_explorer_work_in_jupyterlab(browser, lab):
    with browser.new_context(viewport={"width": 1280, "height": 9000}) as context:
        context.set_default_timeout(120_000)
        context.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda r: r.abort())
        page = context.new_page()
        page.goto(lab)
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
        )
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")

        picture = page.locator(".widget-html svg")
        picture.wait_for()
        expect(page.locator(".vega-embed")).to_contain_text("the best price is 2.00, set by D")
        before = picture.text_content()
        assert "at the price" in before
        page.locator(".widget-slider", has_text="inequality").locator(".noUi-handle").press("End")
        expect(picture).not_to_have_text(before, timeout=60_000)
