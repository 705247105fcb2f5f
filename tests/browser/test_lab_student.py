"""A student's visit to a chapter under ``make lab``. It starts slowly, so this is one test."""

import shutil

import jupytext
from forks import make
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect

from masc_book.site.prepare import prepared

CITATION = "See [Wierstra et al.](../book/bibliography.md#wierstra2014natural)."


def test_she_changes_numbers_runs_all_follows_a_citation_and_reopens_her_work(
    run_all, root, tmp_path
):
    shutil.copy(root / "book" / "bibliography.md", tmp_path / "book")
    chapter = jupytext.read(root / "notebooks" / "06_higher_bar.py")
    (visible,) = [cell for cell in chapter.cells if "(1, 10, 1000)" in cell.source]
    visible.source = visible.source.replace("(1, 10, 1000)", "(1, 2, 3)")
    chapter.cells.append(new_code_cell("bills[5000]", metadata={"tags": ["hide-input"]}))
    chapter.cells.append(new_markdown_cell(f"## The end\n\n{CITATION}"))
    chapter.cells.append(new_code_cell("print('Got', 'here')\nassert 1 > 2"))
    page = run_all(prepared(chapter))
    notebook = page.locator(".jp-Notebook")

    page.get_by_text("Got here").wait_for()
    expect(notebook.get_by_text("this check expects the book's own numbers")).to_have_count(1)
    expect(notebook.get_by_text("folded cell stopped")).to_contain_text("at bills[5000]")
    errors = notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']")
    expect(errors).to_have_count(1)  # Her own assertion still raises.
    expect(errors).to_contain_text("1 > 2")
    assert "accuracy 100.0%" not in notebook.inner_text()  # What a solution prints.
    page.get_by_text("Show the result").first.click()
    assert "accuracy 100.0%" in notebook.inner_text()

    slider = page.get_by_label("Largest budget").first
    slider.click()
    start = int(slider.input_value())
    for step, key in enumerate(["ArrowRight", "ArrowUp", "ArrowRight"], start=1):
        page.keyboard.press(key)
        expect(slider).to_have_value(str(start + step))

    page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    page.evaluate("jupyterapp.shell.currentWidget.context.sessionContext.shutdown()")
    page.reload()
    expect(notebook.locator(".jp-RenderedImage img").first).to_be_visible(timeout=60_000)
    assert notebook.locator(".jupyter-widgets").count() == 0
    assert "model not found" not in notebook.inner_text()

    page.get_by_role("link", name="Wierstra et al.").click()
    entry = page.locator(".jp-MarkdownViewer p", has_text="Natural evolution strategies")
    expect(entry).to_be_in_viewport(timeout=60_000)

    # Her save reached the script, and an edit there is not taken for a conflict.
    script = tmp_path / "notebooks" / "chapter.py"
    script.write_text(script.read_text("utf-8").replace("(1, 2, 3)", "(4, 5, 6)"), "utf-8")
    make(tmp_path, "sync")
    assert "(4, 5, 6)" in script.with_suffix(".ipynb").read_text("utf-8")
