import importlib.util
from types import SimpleNamespace

import IPython
import jupytext
import nbformat
import pytest

from masc_book.site import kernel
from masc_book.site.prepare import first_cell, prepared

SCRIPT = """\
# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Title

# %%
taught = 1

# %% tags=["check"]
assert taught

# %% [markdown]
# > **Exercise 1.** Why?
#
# **Solution.** Because.
#
# ```python
# x = 1
#
# # A comment, and no heading.
# ```
#
# > <a id="how"></a>**Exercise 2.** How?
#
# **Solution.**

# %%
answer = 42

# %% [markdown]
# Thus.
#
# ## After
"""


def folds(notebook):
    return [
        (cell.source.splitlines()[0][:16], *cell.metadata.get("jupyter", {}))
        for cell in notebook.cells
    ]


def test_checks_and_solutions_are_folded_and_their_first_lines_give_nothing_away():
    ready = prepared(jupytext.reads(SCRIPT, "py:percent"))
    assert folds(ready) == [
        ("# Set up the boo", "source_hidden"),
        ("# Title",),
        ("taught = 1",),
        ("# Check.", "source_hidden"),
        ("> **Exercise 1.*",),
        ("<details><summar",),
        ('> <a id="how"></',),
        ("**Solution.**",),
        ("# Solution.", "source_hidden", "outputs_hidden"),
        ("<details><summar",),
        ("## After",),
    ]
    assert ready.cells[5].source.endswith("no heading.\n```\n\n</details>")
    assert prepared(ready) == ready
    ready.cells[3].metadata.tags = []
    assert folds(prepared(ready))[3] == ("# Check.",)


@pytest.fixture
def pip_calls(monkeypatch):
    made = []
    shell = SimpleNamespace(run_line_magic=lambda *call: made.append(call))
    monkeypatch.setattr(IPython, "get_ipython", lambda: shell)
    monkeypatch.setattr(kernel, "start", lambda: None)
    return made


def test_the_first_cell_installs_what_is_missing_or_says_how(monkeypatch, pip_calls):
    exec(first_cell("address"), {})
    assert pip_calls == []
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ModuleNotFoundError, match=r"make lab.*pip install"):
        exec(first_cell(), {})
    exec(first_cell("address"), {})
    assert pip_calls == [("pip", 'install --quiet "address"')]


@pytest.mark.parametrize("name", ["e_problem_set", "f_teachers"])
def test_the_pages_for_a_course_say_how_to_install(root, name):
    cells = jupytext.read(root / "notebooks" / f"{name}.py").cells
    assert any("`make lab`" in cell.source for cell in cells if cell.cell_type == "markdown")


@pytest.mark.parametrize(
    ("tags", "source", "marked"),
    [
        ([], "assert a", "assert a"),
        (["remove-cell"], "a = 1", "a = 1"),
        (["remove-cell"], "a = 1\nassert a", "# Check.\na = 1\nassert a"),
        (["hide-input"], "a = 1\nassert a", "a = 1\n# Check.\nassert a"),
    ],
)
def test_only_folded_checks_are_marked_for_the_kernel(tags, source, marked):
    cell = nbformat.v4.new_code_cell(source, metadata={"tags": tags})
    assert prepared(nbformat.v4.new_notebook(cells=[cell])).cells[1].source == marked


def test_an_explorer_for_the_notebook_alone_is_no_part_of_the_last_solution():
    last = '# %% tags=["remove-cell", "skip-execution"]\nexplorer\n'
    ready = prepared(jupytext.reads(SCRIPT.replace("# ## After\n", f"\n{last}"), "py:percent"))
    assert folds(ready)[-1] == ("explorer", "source_hidden")
