import importlib.util
from types import SimpleNamespace

import IPython
import jupytext
import nbformat
import pytest

from masc_book.site.prepare import prepared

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
        ("# Install the bo", "source_hidden"),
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


@pytest.mark.parametrize(
    ("found", "calls"), [(object(), []), (None, [("pip", 'install --quiet "..[notebooks]"')])]
)
def test_the_first_cell_installs_only_what_is_missing(monkeypatch, found, calls):
    source, made = prepared(nbformat.v4.new_notebook()).cells[0].source, []
    shell = SimpleNamespace(run_line_magic=lambda *call: made.append(call))
    monkeypatch.setattr(IPython, "get_ipython", lambda: shell)
    monkeypatch.setattr(importlib.util, "find_spec", {"masc_book": found}.get)
    exec(source, {})
    assert made == calls
