"""The book's own configuration and test options, tried on a book of two tiny chapters."""

import json
import re
import shutil
import subprocess
import sys

import joblib
import jupytext
import nbformat
import pytest

from masc_book.charts.output import VEGA_LITE


@pytest.fixture
def book(root, tmp_path):
    shutil.copy(root / "_config.yml", tmp_path)
    shutil.copytree(root / "book" / "_static", tmp_path / "book" / "_static")
    (tmp_path / "book" / "references.bib").touch()
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: one\nchapters:\n- file: two\n")
    (tmp_path / "two.md").write_text("# Two\n")
    return tmp_path


def write(path, code, prose=""):
    notebook = jupytext.reads(
        f"# %% [markdown]\n# # Title\n# {prose}\n\n# %%\n{code}", "py:percent"
    )
    notebook.metadata = {
        "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}
    }
    jupytext.write(notebook, path)


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="One core runs one chapter at a time.")
def test_chapters_run_side_by_side_and_an_edit_reruns_only_its_own(book, build):
    (book / "two.md").unlink()
    for name, other in [("one", "two"), ("two", "one")]:
        code = f"""import os, time
with open('{name}.runs', 'a') as runs:
    runs.write('a')
for _ in range(3000):
    if os.path.exists('{other}.runs'):
        break
    time.sleep(0.1)
assert os.path.exists('{other}.runs')"""
        write(book / f"{name}.ipynb", code, f"> **Theorem 1 (Of {name}).** It holds.")
    result = build(book)
    assert result.returncode == 0, result.stdout
    assert "running two" in result.stdout
    assert "without encryption" not in result.stdout

    write(book / "one.ipynb", "open('one.runs', 'a').write('b')")
    result = build(book)
    assert result.returncode == 0, result.stdout
    assert "running one" in result.stdout
    assert "running two" not in result.stdout
    assert "[2/2] reading two" in result.stdout
    assert [(book / f"{name}.runs").read_text() for name in ("one", "two")] == ["ab", "a"]
    index = (book / "_build/html/searchindex.js").read_text(encoding="utf-8")
    assert ('"of one"' in index, '"of two"' in index) == (False, True)


def test_another_book_in_the_environment_keeps_its_own_charts(tmp_path, build):
    (tmp_path / "_config.yml").write_text("execute:\n  execute_notebooks: 'off'\n")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: theirs\n")
    write(tmp_path / "theirs.ipynb", "chart")
    notebook = jupytext.read(tmp_path / "theirs.ipynb")
    shown = {VEGA_LITE: {"mark": "point"}, "text/html": "<b>their chart</b>"}
    notebook.cells[1].outputs = [nbformat.v4.new_output("display_data", shown)]
    jupytext.write(notebook, tmp_path / "theirs.ipynb")
    build(tmp_path)
    page = (tmp_path / "_build" / "html" / "theirs.html").read_text(encoding="utf-8")
    assert "<b>their chart</b>" in page
    assert "masc-chart" not in page


@pytest.mark.parametrize(
    ("code", "cause"), [("1 / 0", "ZeroDivisionError"), ("import os; os._exit(1)", "Kernel died")]
)
def test_a_chapter_that_stops_fails_the_build_every_time(book, build, code, cause):
    write(book / "one.ipynb", code)
    for _ in range(2):
        result = build(book)
        assert result.returncode != 0
        assert cause in result.stdout


def test_a_printed_warning_a_broken_link_and_a_stale_number_fail_the_build_every_time(book, build):
    code = "import warnings; warnings.warn('careful')\nfrom masc_book.charts import quote"
    prose = 'It is <span data-quote="n">1</span>. [link](missing.md)'
    write(book / "one.ipynb", f"{code}\nquote(n='2')", prose)
    for _ in range(2):
        result = build(book)
        assert result.returncode != 0
        faults = re.findall("(?:WARNING|ERROR): .*", result.stdout)  # Each alone fails a build.
        for cause in ("stderr", "missing", "gives n as '1', and the code as '2'"):
            assert any(cause in fault for fault in faults), result.stdout


def test_without_census_files_their_chapter_shows_stored_outputs_and_the_build_says_so(
    root, book, build, monkeypatch
):
    monkeypatch.delenv("MASC_DATA_DIR", raising=False)
    monkeypatch.setenv("MASC_CACHE_DIR", str(book / "empty"))
    chapter = book / "11_folktables.ipynb"
    write(chapter, "raise OSError")
    notebook = jupytext.read(chapter)
    notebook.cells[1].outputs = [nbformat.v4.new_output("stream", text="what was stored")]
    jupytext.write(notebook, chapter)
    (book / "_toc.yml").write_text("format: jb-book\nroot: 11_folktables\n")

    result = build(book)
    assert result.returncode == 0
    assert "these show their stored outputs: 11_folktables" in result.stdout
    page = (book / "_build" / "html" / "11_folktables.html").read_text(encoding="utf-8")
    assert "what was stored" in page

    shutil.copy(root / "conftest.py", book)
    for ci, outcome in {"": "1 skipped", "true": "1 error"}.items():
        monkeypatch.setenv("CI", ci)
        command = [sys.executable, "-m", "pytest", "--nbval", "-ra", chapter.name]
        printed = subprocess.run(command, cwd=book, capture_output=True, text=True).stdout
        assert outcome in printed
        assert "The ACS files are missing" in printed


def test_nbval_notices_one_changed_number_in_a_chart(tmp_path):
    chart = "alt.Chart({'values': [{'x': 0.125}]}).mark_point().encode(x='x:Q')"
    imports = "import altair as alt\nfrom masc_book.charts import figure"
    path = tmp_path / "chart.ipynb"
    write(path, f"{imports}\nfigure({chart}, description='A point', caption='See it')")

    def run(*command):
        return subprocess.run([sys.executable, "-m", *command, path], capture_output=True)

    assert run("nbconvert", "--execute", "--inplace").returncode == 0
    assert run("pytest", "--nbval").returncode == 0
    notebook = json.loads(path.read_text())
    output = notebook["cells"][1]["outputs"][0]
    output["data"] = json.loads(json.dumps(output["data"]).replace("0.125", "0.126"))
    path.write_text(json.dumps(notebook))
    assert b"mismatch 'application/vnd.vegalite" in run("pytest", "--nbval").stdout
