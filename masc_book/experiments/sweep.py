"""Fit learners on a grid of scales and splits, and never mix the fits of different runs."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cache, partial
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from masc_book.experiments.protocol import (
    ALL_LEARNERS,
    BEFORE,
    SCALES,
    SPLITS,
    TUNING_GRID,
    LimitedProtocol,
    Protocol,
    Row,
    run_fit,
)
from masc_book.experiments.results import FIT, Results, read_results, write_rows
from masc_book.experiments.runner import run_grid
from masc_lib._checks import check_number, check_seed
from masc_lib.datasets.market_data import MarketData

_PACKAGES = ["masc-lib", "cmaes", "numba", "numpy", "pandas", "scikit-learn", "scipy"]
# Releases of masc-lib that make the same fits, so that one can add to another's table.
_ALIKE = {"0.1.0", "0.2.0", "0.3.0"}

Fit = tuple[str, float, int]


def run_sweep(
    data: MarketData,
    protocol: Protocol,
    path: str | Path,
    *,
    source: dict[str, Any] | None = None,
    learners: Iterable[str] = ("naive", "strat", "masc"),
    scales: Iterable[float] = SCALES,
    splits: Iterable[int] = SPLITS,
    **how: Any,
) -> Results:
    """Fit each learner at each scale and split, skipping the fits that ``path`` already holds.

    ``source`` says where the data came from, for the record, and ``how`` goes to ``run_grid``.
    It returns the fits that were asked for, whatever else the file holds.
    """
    path, wanted = Path(path), _grid(list(learners), list(scales), list(splits))
    settings = {"source": source, "data": _fingerprint(data), **asdict(protocol)}
    if isinstance(protocol, LimitedProtocol) and data.market:
        settings["market"] = data.market._arguments()
    settings = json.loads(json.dumps({**settings, "tuning_grid": TUNING_GRID}))
    data = replace(data, groups=data.groups.iloc[:, :0])  # No fit reads them: do not send them.

    run_grid(wanted, partial(_fit, data, protocol), _Fits(path, settings), path, **how)
    results = read_results(path)
    asked = results.table.set_index(FIT).index.isin(wanted)
    return replace(results, table=results.table[asked].reset_index(drop=True))


@dataclass
class _Fits:
    """The rows of each finished fit, and the versions that made them."""

    path: Path
    settings: dict[str, Any]
    versions: dict[str, str] = field(default_factory=dict)
    rows: dict[Fit, list[Any]] = field(default_factory=dict)

    def __contains__(self, fit: Fit) -> bool:
        return fit in self.rows

    def add(self, fit: Fit, result: tuple[list[Row], dict[str, str]]) -> None:
        self.versions = _joint_versions(self.path, self.versions, result[1])
        self.rows[fit] = result[0]

    def load(self, path: Path) -> None:
        stored = read_results(path)
        # The option changes several settings, whose names the user has never seen.
        was, now = ("on" if "market" in run else "off" for run in (stored.settings, self.settings))
        _check_same(path, {"--within-limits": was}, {"--within-limits": now})
        _check_same(path, stored.settings, self.settings)
        self.versions = _joint_versions(self.path, self.versions, stored.versions)
        found: dict[Any, list[Any]] = {}
        # Earlier releases had another name for it, and one table must not hold both.
        for row in stored.table.replace({"method": {"no market": BEFORE}}).to_dict("records"):
            found.setdefault(tuple(row[name] for name in FIT), []).append(row)
        self.rows |= found

    def write(self, path: Path) -> None:
        rows = [row for rows in self.rows.values() for row in rows]
        write_rows(rows, self.settings, self.versions, path)


def _fit(data: MarketData, protocol: Protocol, fit: Fit) -> tuple[list[Row], dict[str, str]]:
    """Ask for the versions where the fit is made, which may be another machine."""
    return run_fit(data, protocol, *fit), _versions()


@cache  # A process goes on running what it imported, even if the packages are upgraded.
def _versions() -> dict[str, str]:
    return {package: version(package) for package in _PACKAGES}


def _grid(learners: list[str], scales: list[float], splits: list[int]) -> list[Fit]:
    if not (learners and scales and splits):
        raise ValueError("learners, scales and splits must each have at least one entry.")
    if unknown := [name for name in learners if name not in ALL_LEARNERS]:
        raise ValueError(f"learners must be among {list(ALL_LEARNERS)}, not {unknown[0]!r}.")
    for scale in scales:
        check_number(scale, "scale", above=1, or_equal=True)
    for split in splits:
        check_seed(split, "split")
    # Split by split, so that an unfinished sweep already covers every scale.
    fits = [
        (name, float(scale), int(split)) for split, scale, name in product(splits, scales, learners)
    ]
    return list(dict.fromkeys(fits))


def _fingerprint(data: MarketData) -> str:
    values = np.column_stack([data.X, data.y, data.budgets]).astype("<f8")
    return hashlib.sha256(values.tobytes(order="C")).hexdigest()[:16]


def _joint_versions(path: Path, stored: dict[str, str], current: dict[str, str]) -> dict[str, str]:
    """Return the record for a table with fits of both, or refuse if their fits could differ.

    It names every release of masc-lib that added fits. A table that lists fewer packages holds no
    fit that used the others.
    """
    named = [versions["masc-lib"] for versions in (stored, current) if "masc-lib" in versions]
    if len(named) == 2 and (releases := set(", ".join(named).split(", "))) <= _ALIKE:
        both = {"masc-lib": ", ".join(sorted(releases))}
        stored, current = stored | both, current | both
    _check_same(path, stored, {name: current.get(name) for name in stored})
    return current


def _check_same(path: Path, stored: dict[str, Any], current: dict[str, Any]) -> None:
    for name in current | stored:
        if stored.get(name) != (value := current.get(name)):
            raise ValueError(
                f"{path} was made with {name} {stored.get(name)}, and this run has {value}. "
                "It is left as it is: choose another output file, or move that one away."
            )
