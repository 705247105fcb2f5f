"""A study's table on disk: each row starts with the arguments of the cell that made it."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from masc_advisor.files import writing
from masc_book.experiments.protocol import Row
from masc_book.experiments.runner import run_grid

# Rows are held as the text that is written, so that resuming cannot change a digit.
Text = dict[str, str]


def run_study(grid: list[Row], run: Callable[..., list[Row]], path: Path, **how: Any) -> None:
    """Write the rows of every cell to ``path``, skipping the cells that it already holds."""
    run_grid(grid, lambda cell: run(**cell), StudyTable(grid), path, **how)


@dataclass
class StudyTable:
    """The rows of each finished cell, by its position in ``grid``."""

    grid: list[Row]
    done: dict[int, list[Text]] = field(default_factory=dict)

    def __contains__(self, cell: Row) -> bool:
        return self.grid.index(cell) in self.done

    def add(self, cell: Row, rows: list[Row]) -> None:
        if not rows:
            raise ValueError(f"Every cell must give at least one row, and {cell} gave none.")
        if clash := set(_keys(rows)) & set(_keys(self.grid)):
            raise ValueError(f"Rows may not repeat their cell's keys: drop {sorted(clash)}.")
        self.done[self.grid.index(cell)] = [_as_text(cell | row) for row in rows]

    def load(self, path: Path) -> None:
        keys, cells = _keys(self.grid), [_as_text(cell) for cell in self.grid]
        text = path.read_text(encoding="utf-8-sig", errors="replace")
        reader = csv.DictReader(text.splitlines(keepends=True))
        rows = [{name: value for name, value in line.items() if value} for line in reader]
        theirs = [{name: row[name] for name in keys if name in row} for row in rows]
        is_whole = text.endswith("\n") and list(reader.fieldnames or [])[: len(keys)] == keys
        if not is_whole or any(cell not in cells for cell in theirs):
            raise ValueError(
                f"{path} is cut short, or holds something other than cells of this study. "
                "It is left as it is: choose another folder, or move that file away."
            )
        found: dict[int, list[Text]] = {}
        for cell, row in zip(theirs, rows, strict=True):
            found.setdefault(cells.index(cell), []).append(row)
        self.done |= found

    def write(self, path: Path) -> None:
        rows = [row for index in sorted(self.done) for row in self.done[index]]
        with writing(path, overwrite=True) as file:
            writer = csv.DictWriter(file, _keys([*self.grid, *rows]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


def _keys(rows: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _as_text(row: Row) -> Text:
    texts = {name: "nan" if value is None else str(value) for name, value in row.items()}
    return {name: text for name, text in texts.items() if text}
