"""``python -m masc_book.site``: what the Makefile does to chapters before Jupyter sees them."""

import argparse
from pathlib import Path

from masc_book.site.bibliography import write_bibliography
from masc_book.site.pairs import ChapterError, find_chapters, sync


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m masc_book.site",
        description="sync carries each edit to the other file of its pair. outputs then runs the "
        "chapters, and stores what they show.",
    )
    parser.add_argument("command", choices=["sync", "outputs"])
    parser.add_argument(
        "chapters", nargs="*", type=Path, metavar="CHAPTER", help="by default, all in notebooks"
    )
    parser.add_argument(
        "--keep", choices=["py", "ipynb"], help="the file to keep where either may hold an edit"
    )
    options = parser.parse_intermixed_args(arguments)
    named = {path.with_suffix(".ipynb") for path in options.chapters}
    chapters = find_chapters(Path("notebooks"))
    if named:
        chapters = sorted(path for path in named if not _is_helper(path))
    elif not chapters:
        parser.exit(1, "There are no chapters in notebooks. Run this in the book's folder.\n")
    try:
        sync(chapters, options.keep)
        write_bibliography(Path("book"))
        if options.command == "outputs":
            from masc_book.site.outputs import store_outputs
            from masc_book.site.running import side_by_side

            side_by_side(store_outputs, chapters)
    except (ChapterError, OSError) as error:
        parser.exit(1, f"{error}\n")


def _is_helper(path: Path) -> bool:
    script = path.with_suffix(".py")
    if helper := script.exists() and path not in find_chapters(path.parent):
        print(f"{script} has no Markdown cell, so it is left alone as a helper module.")
    return helper


if __name__ == "__main__":
    main()
