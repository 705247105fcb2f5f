"""Keep a chapter's script and its notebook the same, and never lose an edit to either.

File times cannot say which was edited, since git changes them. So the notebook records a digest of
the cells on which the two last agreed, and the file that has left them is the edited one.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from copy import deepcopy
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupytext.combine import combine_inputs_with_outputs
from jupytext.config import load_jupytext_config

from masc_book.site.prepare import prepared

RECORD = "masc_pair"  # In the notebook's metadata.
_PROSE_CELL = re.compile(rb"^# ?%%.*\[(markdown|md)\]", re.MULTILINE)
_MOST_REPLACED = 100


class ChapterError(Exception):
    """A fault that the chapter's author must mend."""


def find_chapters(folder: Path) -> list[Path]:
    """Return each chapter's notebook, made or not. A script with no prose is a helper module."""
    scripts = (path for path in folder.glob("*.py") if _PROSE_CELL.search(path.read_bytes()))
    return sorted({*folder.glob("*.ipynb"), *(path.with_suffix(".ipynb") for path in scripts)})


class Pair:
    """A chapter's two files as they are now, given the path of either."""

    def __init__(self, path: Path) -> None:
        self.script, self.stored = path.with_suffix(".py"), path.with_suffix(".ipynb")
        self._config = load_jupytext_config(str(self.script.resolve()))
        self._bytes = self._read()
        self._script, self._stored = self._parse(self.script), self._parse(self.stored)
        self._record = self._stored.metadata.get(RECORD, {}) if self._stored else {}
        # Writing a script and reading it back is slow, and needless for cells that came from one.
        self._as_in_a_script = {_cells(each): _cells(each) for each in [self._script] if each}

    def merged(self, keep: str | None = None) -> Any:
        """Return the edited file's cells, prepared, with the outputs. ``keep`` settles a doubt."""
        return prepared(self._newer(keep))

    def _newer(self, keep: str | None) -> Any:
        if not self._script and not self._stored:
            raise ChapterError(f"There is no {self.script}, and no {self.stored}.")
        if not self._script or not self._stored:
            return self._script or self._stored
        edited = self._edited() or keep
        if edited is None:
            raise ChapterError(
                f"{self.script} and {self.stored} differ, and either may hold an edit. "
                "Make their cells the same, or choose one:\n"
                f"  make sync KEEP=py CHAPTERS={self.script}\n"
                f"  make sync KEEP=ipynb CHAPTERS={self.script}"
            )
        if edited == "ipynb":
            return self._stored
        notebook = combine_inputs_with_outputs(deepcopy(self._script), deepcopy(self._stored))
        _restore_pictures(notebook, self._stored)
        return notebook

    def write(self, notebook: Any) -> None:
        """Make both files hold this notebook, unless one was saved since it was read."""
        self.record(notebook)
        # If only the first is written, the record still shows the script as the newer.
        texts = {}
        if not self._script or self._differs_from_script(notebook):
            texts[self.script] = self._text(notebook)
        if notebook != self._stored:
            texts[self.stored] = nbformat.writes(notebook) + "\n"
        if saved := [path for path, now in self._read().items() if now != self._bytes[path]]:
            raise ChapterError(f"{saved[0]} was saved meanwhile, so nothing was stored. Run again.")
        for path, text in texts.items():
            _replace(path, text)
        if self.script.stat().st_mtime < self.stored.stat().st_mtime:
            self.script.touch()  # Or Jupytext would not let JupyterLab open the notebook.

    def record(self, notebook: Any) -> None:
        """Note in a notebook that both files are about to hold its cells."""
        agreed, last = self._digest(notebook), self._record.get("agreed")
        replaced = self._record.get("replaced", "").split()
        if self._script and self._stored:
            script, stored = self._digest(self._script), self._digest(self._stored)
            if stored == last != script:
                replaced = []  # The script leads, so going back in it is an edit like any other.
            elif last and last != agreed:
                replaced = [*replaced, last][-_MOST_REPLACED:]
        notebook.metadata[RECORD] = {"agreed": agreed, "replaced": " ".join(replaced)}

    def _differs_from_script(self, notebook: Any) -> bool:
        kernels = {
            each.metadata.get("kernelspec", {}).get("name") for each in (notebook, self._script)
        }
        return len(kernels) > 1 or self._digest(notebook) != self._digest(self._script)

    def _edited(self) -> str | None:
        script, stored = self._digest(self._script), self._digest(self._stored)
        if script in (stored, self._record.get("agreed")):
            return "ipynb"
        # A script that went back, as by git restore, would undo what was typed in the notebook.
        went_back = script in self._record.get("replaced", "").split()
        return "py" if stored == self._record.get("agreed") and not went_back else None

    def _digest(self, notebook: Any) -> str:
        """Hash what a script can hold of the cells."""
        if (cells := _cells(notebook)) not in self._as_in_a_script:
            self._as_in_a_script[cells] = _cells(jupytext.reads(self._text(notebook), "py:percent"))
        return hashlib.sha256(self._as_in_a_script[cells].encode()).hexdigest()[:10]

    def _text(self, notebook: Any) -> str:
        return jupytext.writes(deepcopy(notebook), "py:percent", config=self._config)

    def _read(self) -> dict[Path, bytes | None]:
        paths = self.script, self.stored
        return {path: path.read_bytes() if path.exists() else None for path in paths}

    def _parse(self, path: Path) -> Any:
        if (content := self._bytes[path]) is None:
            return None
        try:
            text = content.decode("utf-8-sig")
            if path == self.stored:
                return nbformat.reads(text, as_version=4)
            return jupytext.reads(text, "py:percent", config=self._config)
        except Exception as error:  # Each parser has errors of its own.
            raise ChapterError(f"{path} cannot be read: {error}") from error


def sync(chapters: Iterable[Path], keep: str | None = None) -> None:
    """Carry each edit to the other file of its pair or, if any is in doubt, change nothing."""
    ready, faults = [], []
    for path in chapters:
        try:
            pair = Pair(path)
            ready.append((pair, pair.merged(keep)))
        except ChapterError as error:
            faults.append(str(error))
    if faults:
        raise ChapterError("\n".join([*faults, "No file was changed."]))
    for pair, notebook in ready:
        if not pair.script.exists():
            print(f"Made {pair.script} from its notebook. To drop a chapter, delete both files.")
        pair.write(notebook)


def _cells(notebook: Any) -> str:
    cells = [
        (
            cell.cell_type,
            cell.source,
            cell.metadata.get("tags") or None,
            cell.metadata.get("mystnb"),
        )
        for cell in notebook.cells
    ]
    return json.dumps(cells, sort_keys=True)


def _restore_pictures(notebook: Any, stored: Any) -> None:
    """A pasted picture is only in the notebook, and its mention may have moved to another cell."""
    pictures = {k: v for cell in stored.cells for k, v in cell.get("attachments", {}).items()}
    for cell in notebook.cells:
        for name, picture in pictures.items():
            if cell.cell_type == "markdown" and f"attachment:{name}" in cell.source:
                cell["attachments"] = {name: picture, **cell.get("attachments", {})}


def _replace(path: Path, text: str) -> None:
    scratch = path.with_name(f".{path.name}.{os.getpid()}")
    scratch.write_text(text, encoding="utf-8", newline="\n")
    scratch.replace(path)
