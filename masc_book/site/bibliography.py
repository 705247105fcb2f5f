"""List the works of ``references.bib`` in plain Markdown, so that a citation opens anywhere."""

from pathlib import Path
from typing import Any

from pybtex.database import parse_file
from pybtex.exceptions import PybtexError
from pybtex.plugin import find_plugin

from masc_book.site.pairs import ChapterError

_MARK = "<!-- make sync writes what follows, from references.bib. -->\n"


def write_bibliography(folder: Path) -> None:
    page, works = folder / "bibliography.md", folder / "references.bib"
    if not (page.exists() and works.exists()):
        return
    old = page.read_text(encoding="utf-8")
    opening, mark, _ = old.partition(_MARK)
    style: Any = find_plugin("pybtex.style.formatting", "plain")()
    try:
        entries = style.format_bibliography(parse_file(works, encoding="utf-8"))
        lines = [f'<a id="{e.key}"></a>{e.text.render_as("markdown")}' for e in entries]
    except PybtexError as error:
        raise ChapterError(f"{works}: {error}") from error
    new = opening + mark + "".join(f"\n{' '.join(line.split())}\n" for line in lines)
    if mark and new != old:
        page.write_text(new, encoding="utf-8", newline="\n")
