"""Digest what a chapter's outputs depend on, besides its own code."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path

from masc_book.site.pairs import find_chapters


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def files_in(folder: Path) -> list[Path]:
    """List a folder's files at every depth, without hidden ones and caches."""
    found = []
    for path in sorted(folder.iterdir()) if folder.is_dir() else []:
        if not path.name.startswith((".", "__pycache__", "_build")):
            found += files_in(path) if path.is_dir() else [path] if path.is_file() else []
    return found


def files_digest(paths: Iterable[Path]) -> str:
    contents = []
    for path in paths:
        with path.open("rb") as file:
            contents.append((path.name, hashlib.file_digest(file, "sha256").digest()))
    return digest(contents)


def files_beside(folder: Path) -> list[Path]:
    """List the data files and helper modules that the chapters in a folder could read."""
    chapters = {path.with_suffix("") for path in find_chapters(folder)}
    return [
        path
        for path in files_in(folder)
        if path.with_suffix("") not in chapters or path.suffix not in (".py", ".ipynb")
    ]


def chapter_inputs(chapter: Path, beside: Iterable[Path]) -> str:
    """Digest the files beside a chapter that it may read, and its stored outputs.

    It may read a file if its code, or a helper's, has the file's name, folder or suffix as a word.
    Whatever else it reads shows in its stored outputs, so a page is never older than those.
    """
    try:
        cells = [c for c in json.loads(chapter.read_bytes())["cells"] if c["cell_type"] == "code"]
    except (ValueError, KeyError):
        return ""  # Sphinx reports it, with its name.
    code, read = "\n".join("".join(cell["source"]) for cell in cells), []
    waiting = {path: _names(path.relative_to(chapter.parent)) for path in beside}
    while code:
        named = [path for path, names in waiting.items() if names.search(code)]
        read += named
        waiting = {path: names for path, names in waiting.items() if path not in named}
        code = "\n".join(p.read_text("utf-8", "replace") for p in named if p.suffix == ".py")
    return digest(files_digest(read), [cell.get("outputs") for cell in cells])


def _names(path: Path) -> re.Pattern[str]:
    words = [rf"(?<!\w){re.escape(word)}" for word in (path.stem, *path.parts[:-1])]
    suffix = [re.escape(path.suffix)] if path.suffix else []
    return re.compile(rf"(?:{'|'.join(words + suffix)})(?!\w)")
