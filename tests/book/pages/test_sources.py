import re
import shutil
from fnmatch import fnmatch
from pathlib import Path

import jupytext
import pytest
import yaml

from masc_book.site.bibliography import write_bibliography
from masc_book.site.numbering import page_number
from masc_book.site.pairs import find_chapters
from masc_book.site.prepare import prepared
from masc_book.site.quotes import stale_quotes, stored_quotes

NOTEBOOKS = Path(__file__).parents[3] / "notebooks"
CHAPTERS = [path.stem for path in find_chapters(NOTEBOOKS)]


def cells(path):
    return [
        (cell.cell_type, cell.source, cell.metadata.get("tags", []))
        for cell in jupytext.read(path).cells
    ]


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_notebook_has_the_cells_of_its_source(chapter):
    stored, source = cells(NOTEBOOKS / f"{chapter}.ipynb"), cells(NOTEBOOKS / f"{chapter}.py")
    assert stored == source, "The pair differs: run make outputs."


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_nbval_compares_every_cell(chapter):
    for cell in jupytext.read(NOTEBOOKS / f"{chapter}.ipynb").cells:
        if cell.cell_type == "code":
            assert cell.execution_count, "nbval ignores a cell that was never run: make outputs."
            marks = " ".join([cell.source, *cell.metadata.get("tags", [])]).lower()
            assert "nbval" not in marks
            assert "raises-exception" not in marks


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_the_numbers_in_the_prose_are_those_of_the_stored_outputs(chapter):
    notebook = jupytext.read(NOTEBOOKS / f"{chapter}.ipynb")
    assert stale_quotes(notebook, stored_quotes(notebook)) == []


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_notebook_installs_what_it_needs_and_starts_folded(chapter):
    notebook = jupytext.read(NOTEBOOKS / f"{chapter}.ipynb")
    assert notebook.cells == prepared(notebook).cells, "Run make outputs."


def test_no_two_chapters_share_a_number_or_a_letter():
    numbers = [page_number(chapter) for chapter in CHAPTERS if page_number(chapter)]
    assert len(numbers) == len(set(numbers))


def test_the_bibliography_lists_the_works_of_its_bibtex_file(root, tmp_path):
    stored = (root / "book" / "bibliography.md").read_text(encoding="utf-8")
    shutil.copy(root / "book" / "references.bib", tmp_path)
    (tmp_path / "bibliography.md").write_text(stored.partition("\n<a id")[0], encoding="utf-8")
    write_bibliography(tmp_path)
    assert (tmp_path / "bibliography.md").read_text(encoding="utf-8") == stored, "Run make sync."


def test_binder_has_the_torch_of_the_stored_outputs(root):
    def pinned(path):
        return re.search(r"^torch==([\d.]+)", path.read_text(encoding="utf-8"), re.MULTILINE)[1]

    assert pinned(root / ".binder" / "requirements.txt") == pinned(root / "requirements.txt")


def test_every_chapter_is_in_the_table_of_contents(root):
    contents = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    entries = [chapter for part in contents["parts"] for chapter in part["chapters"]]
    listed = [contents["root"], *(entry.get("file") or entry["glob"] for entry in entries)]
    for chapter in CHAPTERS:
        assert sum(fnmatch(f"notebooks/{chapter}", pattern) for pattern in listed) == 1
