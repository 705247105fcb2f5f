"""A small book with this one's Makefile, settings and contents, as a teacher's fork would have."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
KEPT = "Makefile _config.yml conftest.py notebooks/jupytext.toml book/readme_picture.py"
# With this environment's programs, in place of installing its own.
MAKE = ["make", "--no-print-directory", "INSTALLED=", f"BIN={Path(sys.executable).parent}"]


def fork(folder):
    shutil.copytree(ROOT / "book" / "_static", folder / "book" / "_static")
    (folder / "notebooks").mkdir()
    for name in [*KEPT.split(), "book/references.bib"]:
        shutil.copy(ROOT / name, folder / name)
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    for part in contents["parts"]:
        part["chapters"] = [entry for entry in part["chapters"] if "glob" in entry]
    contents["parts"] = [part for part in contents["parts"] if part["chapters"]]
    (folder / "_toc.yml").write_text(yaml.safe_dump(contents))
    (folder / "notebooks" / "00_start.py").write_text("# %% [markdown]\n# # Our course\n")
    return folder


def as_a_user():
    """Return the environment without what pytest and an outer make have put in it."""
    ours = ("MASC_STRICT_CHECKS", "MASC_REPOSITORY", "GITHUB_", "MAKE", "GNUMAKE", "PYTEST_")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)}


def run(book, *command, fails=False):
    """Run a command in the book's folder, and return all that it printed."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    result = subprocess.run(command, cwd=book, env=as_a_user(), **streams)
    assert bool(result.returncode) == fails, result.stdout
    return result.stdout


def make(book, *arguments, fails=False):
    return run(book, *MAKE, *arguments, fails=fails)
