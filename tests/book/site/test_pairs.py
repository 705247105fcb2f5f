"""An edit to either file of a pair survives, whatever the files' times say."""

import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

from masc_book.site.__main__ import main
from masc_book.site.outputs import before_saving

SCRIPT, STORED = Path("notebooks/01_one.py"), Path("notebooks/01_one.ipynb")
TEXT = '# %% [markdown]\n# # Title\n#\n# alpha\n\n# %% tags=["hide-input"]\nprint("beta")\n'


def git(*arguments):
    who = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    subprocess.run(["git", *who, *arguments], check=True, capture_output=True)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def make_newest(path):
    os.utime(path, (path.stat().st_mtime + 60,) * 2)


def both_hold(word):
    return all(word in path.read_text(encoding="utf-8") for path in (SCRIPT, STORED))


@pytest.fixture(autouse=True)
def book(root, tmp_path, monkeypatch):
    (tmp_path / "book" / "notebooks").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "book")
    shutil.copy(root / "notebooks" / "jupytext.toml", "notebooks")
    SCRIPT.write_text(TEXT)
    main(["sync"])
    git("init")
    git("add", ".")
    git("commit", "-m", "One chapter")


@pytest.fixture
def refused(capsys):
    def message(*command):
        before = {path: path.read_bytes() for path in Path("notebooks").iterdir()}
        with pytest.raises(SystemExit, match="1"):
            main(list(command))
        assert {path: path.read_bytes() for path in Path("notebooks").iterdir()} == before
        return capsys.readouterr().err

    return message


def test_an_edit_to_the_script_survives_restoring_the_notebook():
    edit(SCRIPT, "alpha", "gamma")
    main(["sync"])
    git("restore", STORED)
    make_newest(STORED)
    main(["sync"])
    assert both_hold("gamma")
    assert "source_hidden" in STORED.read_text()
    assert "source_hidden" not in SCRIPT.read_text()


def test_restoring_the_script_undoes_its_own_edit_but_not_the_notebooks(refused):
    edit(SCRIPT, "alpha", "gamma")
    main(["sync"])
    git("restore", SCRIPT)
    main(["sync"])
    assert both_hold("alpha")

    edit(STORED, "alpha", "gamma")
    main(["sync"])
    git("restore", SCRIPT)
    assert "either may hold an edit" in refused("sync")


@pytest.mark.parametrize(("keep", "kept"), [("py", "gamma"), ("ipynb", "delta")])
def test_edits_to_both_stop_every_chapter_until_one_is_chosen(refused, keep, kept):
    Path("notebooks/00_new.py").write_text(TEXT)
    edit(SCRIPT, "alpha", "gamma")
    edit(STORED, "beta", "delta")
    for command in ("sync", "outputs"):
        message = refused(command)
        assert f"{SCRIPT} and {STORED} differ" in message
        assert f"make sync KEEP={keep} CHAPTERS={SCRIPT}" in message
    main(["--keep", keep, "sync", str(SCRIPT)])
    assert both_hold(kept)


def test_a_script_saved_while_it_runs_keeps_the_edit(capsys):
    saving = "import pathlib; p = pathlib.Path('01_one.py')\np.write_text(p.read_text() + 'x = 7')"
    edit(SCRIPT, 'print("beta")', saving)
    with pytest.raises(SystemExit, match="1"):
        main(["outputs"])
    assert f"{SCRIPT} was saved meanwhile" in capsys.readouterr().err
    main(["sync"])
    assert nbformat.read(STORED, 4).cells[-1].source.endswith("\nx = 7")
    assert SCRIPT.read_text().rstrip().endswith("\nx = 7")


@pytest.mark.parametrize(("edited", "other"), [(STORED, SCRIPT), (SCRIPT, STORED)])
def test_an_edit_committed_to_one_file_survives_in_a_clone(monkeypatch, edited, other):
    edit(edited, "alpha", "gamma")
    git("commit", "-am", "Edit one file")
    git("clone", ".", "../clone")
    monkeypatch.chdir("../clone")
    make_newest(other)
    main(["sync"])
    assert both_hold("gamma")


def test_a_pair_with_no_record_is_in_doubt_only_if_it_differs(refused):
    edit(STORED, "masc_pair", "other")
    main(["sync"])
    edit(STORED, "masc_pair", "another")
    edit(SCRIPT, "alpha", "gamma")
    assert "either may hold an edit" in refused("sync")


def test_after_a_save_in_jupyterlab_the_script_can_be_edited():
    model = {"type": "notebook", "content": nbformat.read(STORED, 4)}
    model["content"].cells[1].source += " gamma"
    before_saving(model, STORED.as_posix(), SimpleNamespace(root_dir="."))
    nbformat.write(model["content"], STORED)
    edit(SCRIPT, "alpha", "alpha gamma")
    edit(SCRIPT, "beta", "delta")
    main(["sync"])
    assert both_hold("gamma")
    assert both_hold("delta")


def test_a_pasted_picture_follows_its_mention_to_another_cell():
    notebook = nbformat.read(STORED, 4)
    notebook.cells[1].source += "\n![](attachment:a.png)"
    notebook.cells[1].attachments = picture = {"a.png": {"image/png": "AAAA"}}
    nbformat.write(notebook, STORED)
    main(["sync"])
    edit(SCRIPT, "# ![]", "\n# %% [markdown]\n# See ![]")
    main(["sync"])
    assert nbformat.read(STORED, 4).cells[2].attachments == picture


def test_a_damaged_or_missing_file_is_named(refused):
    assert "There is no notebooks" in refused("sync", "notebooks/02_two.py")
    edit(STORED, '"cells"', '<<<<<<< HEAD\n"cells"')
    assert f"{STORED} cannot be read" in refused("sync")
