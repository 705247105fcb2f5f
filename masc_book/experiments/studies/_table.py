"""Run the cells of a study in parallel, saving each as it finishes."""

import csv
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from masc_advisor.files import writing
from masc_book.experiments.protocol import Row
from masc_book.experiments.sweep import _sole_use_of

Run = Callable[..., list[Row]]
# Rows are held as the text that is written, so that resuming cannot change a digit.
Text = dict[str, str]


def run_study(
    grid: list[Row], run: Run, path: Path, *, n_jobs: int = -1, progress: bool = True
) -> None:
    """Write the rows of every cell to ``path``, skipping the cells that it already holds."""
    with _sole_use_of(path):
        done = stored_cells(grid, path) if path.exists() else {}
        finished = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)(
            delayed(_run_cell)(run, index, cell)
            for index, cell in enumerate(grid)
            if index not in done
        )
        for index, rows in tqdm(
            finished, path.stem, len(grid), initial=len(done), unit="cell", disable=not progress
        ):
            if clash := {name for row in rows for name in row} & set(_keys(grid)):
                raise ValueError(f"Rows may not repeat their cell's keys: drop {sorted(clash)}.")
            done[index] = [_as_text(grid[index]) | row for row in rows]
            _write([row for index in sorted(done) for row in done[index]], _keys(grid), path)


def stored_cells(grid: list[Row], path: Path) -> dict[int, list[Text]]:
    """Return the rows in a study's file, by the position of their cell in ``grid``."""
    keys, cells = _keys(grid), [_as_text(cell) for cell in grid]
    found: dict[int, list[Text]] = {}
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader = csv.DictReader(file)
        fits = list(reader.fieldnames or [])[: len(keys)] == keys
        for line in reader:
            row = {name: value for name, value in line.items() if value}
            cell = {name: row[name] for name in keys if name in row}
            if not (fits := fits and cell in cells):
                break
            found.setdefault(cells.index(cell), []).append(row)
    if not fits:
        raise ValueError(
            f"{path} holds something other than cells of this study. "
            "It is left as it is: choose another folder, or move that file away."
        )
    return found


def _run_cell(run: Run, index: int, cell: Row) -> tuple[int, list[Text]]:
    # One thread, so that sums are taken in one order however many workers there are.
    with (
        threadpool_limits(1),
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
    ):
        rows = run(**cell)
    if not rows:
        raise ValueError(f"Every cell must give at least one row, and {cell} gave none.")
    return index, [_as_text(row) for row in rows]


def _keys(rows: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _as_text(row: Row) -> Text:
    texts = {name: "nan" if value is None else str(value) for name, value in row.items()}
    return {name: text for name, text in texts.items() if text}


def _write(rows: list[Text], keys: list[str], path: Path) -> None:
    with writing(path, overwrite=True) as file:
        writer = csv.DictWriter(file, _keys([dict.fromkeys(keys), *rows]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
