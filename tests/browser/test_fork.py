"""A teacher forks the book, and writes chapters of her own with none of our helpers."""

import re
import shutil
import sys
from base64 import b64decode
from types import SimpleNamespace

import nbformat
import pytest
from forks import ROOT, fork, make, run
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

DOT = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk"
    "YPhfDwAChwGA60e6kgAAAABJRU5ErkJggg=="
)
PROSE = """# Fees

It is $20 in town and $35 online, and $x^2$ is a formula.

See [the price](30_tutoring.ipynb#the-price-of-tutoring).

<img src="my photo.png" alt="Alone">

<p align="center"><img alt="Centred" src="my%20photo.png"></p>

![Pasted](attachment:image.png)"""
EXPLORER = """import altair as alt
from masc_book.charts.explorer import Explorer
Explorer(lambda n: alt.Chart(alt.sequence(0, n, as_="x")).mark_point().encode(x="x:Q"), n=(1, 9, 1, 5))
"""  # noqa: E501


def write_appendix(folder):
    cells = [
        new_markdown_cell(PROSE, attachments={"image.png": {"image/png": DOT}}),
        new_markdown_cell("Marks.\n\n**Solution.** Zebra.", metadata={"tags": ["remove-cell"]}),
        new_code_cell("from my_helpers import fee\nprint('The fee is', fee)"),
        new_code_cell("import pandas as pd\npd.DataFrame({'town': ['Ayr']})"),
        new_code_cell("import ipywidgets\nipywidgets.IntSlider()"),
        new_code_cell("print('Before')\nipywidgets.interact(lambda bar=1: print('Bar', bar));"),
        new_code_cell(EXPLORER),
    ]
    kernel = {"name": "conda-env-course-py", "display_name": "course", "language": "python"}
    nbformat.write(
        new_notebook(cells=cells, metadata={"kernelspec": kernel}), folder / "h_fees.ipynb"
    )
    (folder / "my photo.png").write_bytes(b64decode(DOT))
    (folder / "my_helpers.py").write_text("fee = 11\n")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    book = fork(tmp_path_factory.mktemp("fork"))
    folder = book / "notebooks"
    guide = (ROOT / "book" / "contributing.md").read_text(encoding="utf-8")
    pasted = re.findall(r"as `(notebooks/\S+)`.*?```\w+\n(.*?)```", guide, re.DOTALL)
    assert len(pasted) == 2
    for name, text in pasted:
        (book / name).write_text(text, encoding="utf-8")
    write_appendix(folder)
    (book / "rate.txt").write_text("first rate")
    far = "# %% [markdown]\n# # Rate\n\n# %%\nprint(open('../rate.txt').read())\n"
    (folder / "20_far.py").write_text(far)
    (folder / "draft.py").write_text("# %% [markdown]\n# # A draft\n")
    make(book, "outputs")
    return SimpleNamespace(book=book, printed=make(book, "book"))


@pytest.fixture
def book(built, tmp_path):
    """The built fork, put back afterwards. It stays in its place, since a build remembers that."""
    shutil.copytree(built.book, tmp_path / "saved")
    yield built.book
    shutil.rmtree(built.book)
    shutil.copytree(tmp_path / "saved", built.book)


def page(book, name):
    return (book / "_build/html/notebooks" / f"{name}.html").read_text(encoding="utf-8")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def nbval(book, *names, fails=False):
    paths = [f"notebooks/{name}.ipynb" for name in names]
    return run(book, sys.executable, "-m", "pytest", "--nbval", *paths, fails=fails)


def test_contributings_example_is_a_page_that_draws_with_no_network(built, offline):
    shown = offline(built.book / "_build/html/notebooks/30_tutoring.html")
    text = shown.locator("article").inner_text()
    for words in ("30. The price", "A point costs 12.00", "With a grant of 20, it costs 7.50"):
        assert words in text
    assert shown.locator(".masc-chart .role-mark > *").count() == 3
    assert shown.locator(".masc-needs-python").count() == 1


def test_an_ordinary_notebook_is_a_page_too(built, offline):
    shown = offline(built.book / "_build/html/notebooks/h_fees.html")
    text = shown.locator("article").inner_text()
    for words in ("H. Fees", "$20 in town and $35 online", "The fee is 11", "Ayr"):
        assert words in text
    outputs = " ".join(shown.locator(".cell_output").all_inner_texts())
    assert "Before\nBar 1" in outputs
    assert shown.locator("article .math").count() == 1
    widths = "pictures => pictures.map(picture => picture.naturalWidth)"
    assert shown.locator("article img").evaluate_all(widths) == [1, 1, 1]
    assert shown.locator(".masc-needs-python").count() == 2
    assert shown.locator(".masc-chart .role-mark > *").count() == 5


def test_a_helper_is_left_alone_and_a_notebook_in_no_part_is_named(built):
    assert (built.book / "notebooks/my_helpers.py").read_text() == "fee = 11\n"
    assert not (built.book / "notebooks/my_helpers.ipynb").exists()
    assert re.findall(r"(\S+) is in no part", built.printed) == ["notebooks/draft.ipynb"]


def test_removed_prose_is_in_no_published_file(built):
    assert "Zebra" in (built.book / "notebooks/h_fees.ipynb").read_text()
    site = built.book / "_build/html"
    assert "The fee is 11" in (site / "_sources/notebooks/h_fees.ipynb").read_text()
    files = (path for path in site.rglob("*") if path.is_file() and "_static" not in path.parts)
    assert [path for path in files if b"zebra" in path.read_bytes().lower()] == []


def test_nbval_fails_on_a_price_that_is_2_percent_off_and_the_pages_follow_their_inputs(book):
    nbval(book, "30_tutoring", "h_fees")
    edit(book / "notebooks/students.csv", "5,60", "5,61.2")
    assert "12.24" in nbval(book, "30_tutoring", fails=True)
    edit(book / "notebooks/my_helpers.py", "11", "123")
    (book / "rate.txt").write_text("second rate")  # Only stored outputs can tell of this file.
    make(book, "outputs", "CHAPTERS=notebooks/20_far.py")
    (book / "notebooks/40_new.py").write_text("# %% [markdown]\n# # New\n")
    assert "running 00_start" not in make(book, "book")
    assert "second rate" in page(book, "20_far")
    assert "40_new.html" in page(book, "00_start")
    assert "A point costs 12.24" in page(book, "30_tutoring")
    assert "The fee is 123" in page(book, "h_fees")


def test_a_check_that_fails_stops_make_outputs(book):
    edit(book / "notebooks/30_tutoring.py", "price > 10", "price > 100")
    assert "AssertionError" in make(
        book, "outputs", "CHAPTERS=notebooks/30_tutoring.py", fails=True
    )


def test_one_changed_word_runs_nothing_and_reads_one_page(book):
    edit(book / "notebooks/30_tutoring.py", "Each student", "Every student")
    assert re.findall(r"(?:running|reading) \S+", make(book, "book")) == [
        "reading notebooks/30_tutoring"
    ]
    assert "Every student" in page(book, "30_tutoring")


def test_a_link_that_another_page_breaks_fails_every_build(book):
    edit(book / "notebooks/30_tutoring.py", "The price of tutoring", "Tutoring")
    for _ in range(2):
        assert "the-price-of-tutoring" in make(book, "book", fails=True)


def test_a_dropped_chapter_leaves_the_site_and_a_link_to_it_is_found_in_the_script(book):
    for path in book.glob("notebooks/30_tutoring.*"):
        path.unlink()
    script = book / "notebooks/h_fees.py"
    (line,) = re.findall(r"h_fees\.py:(\d+): WARNING", make(book, "book", fails=True))
    assert "30_tutoring" in script.read_text().splitlines()[int(line) - 1]
    edit(script, "30_tutoring.ipynb#the-price-of-tutoring", "20_far.ipynb")
    make(book, "book")
    site = book / "_build/html"
    assert list(site.rglob("30_tutoring*")) == []
    assert not [path for path in site.rglob("*.html") if "30_tutoring" in path.read_text()]
    assert "30_tutoring" not in (site / "searchindex.js").read_text()
