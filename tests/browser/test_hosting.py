"""The site as GitHub Pages serves it: over HTTP, and below the root of its host."""

import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import nbformat
import pytest

from masc_book.site.hosting import find_repository
from masc_book.site.prepare import first_cell, is_removed_prose


@pytest.fixture
def address(site):
    handler = partial(SimpleHTTPRequestHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
        server.shutdown()


def test_under_a_sub_path_a_chapter_draws_and_downloads_as_a_notebook_that_runs(
    browser, address, tmp_path
):
    with browser.new_context() as context:
        page, faults = context.new_page(), []
        context.route(
            lambda url: not url.startswith(address),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
        page.goto(address)
        page.wait_for_url("**/00_start.html")
        page.locator(".bd-sidenav a[href*='12_cliffs']").click()
        page.wait_for_url("**/12_cliffs.html")
        page.locator(".masc-chart svg").first.wait_for()
        link = page.locator("a.btn-download-source-button").evaluate("link => link.href")
        (tmp_path / "chapter.ipynb").write_bytes(context.request.get(link).body())
    assert faults == []
    command = [sys.executable, "-m", "nbconvert", "--execute", "--inplace", "chapter.ipynb"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_every_chapter_offers_its_notebook_and_no_link_starts_at_the_root(site, root):
    repository = find_repository(root)
    for chapter in root.glob("notebooks/*.ipynb"):
        page = (site / "notebooks" / f"{chapter.stem}.html").read_text(encoding="utf-8")
        assert f'href="../_sources/notebooks/{chapter.name}"' in page
        assert page.count("btn-run") == (2 if repository else 0)
        first, *rest = nbformat.read(site / "_sources" / "notebooks" / chapter.name, 4).cells
        assert first.source == first_cell(repository and repository.requirement())
        stored = nbformat.read(chapter, 4).cells[1:]
        assert rest == [cell for cell in stored if not is_removed_prose(cell)]
    for path in site.glob("**/*.html"):
        page = path.read_text(encoding="utf-8")
        assert 'href="/' not in page
        assert 'src="/' not in page
        assert "git+URL" not in page
        assert "fontawesome.js" not in page or "_static" in path.parts
