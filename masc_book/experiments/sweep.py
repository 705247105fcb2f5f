"""Run a grid of fits in parallel, saving each as it finishes."""

import hashlib
import json
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import cache
from importlib import import_module
from importlib.metadata import version
from itertools import product
from multiprocessing import parent_process
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout
from joblib import Parallel, delayed
from tqdm import tqdm

from masc_book.experiments.protocol import (
    ALL_LEARNERS,
    SCALES,
    SPLITS,
    TUNING_GRID,
    LimitedProtocol,
    Protocol,
    run_fit,
)
from masc_book.experiments.results import FIT, Results, read_results, tidy, write_rows
from masc_lib._checks import check_number, check_seed
from masc_lib.cli import _sparing_the_collector
from masc_lib.datasets.market_data import MarketData

_PACKAGES = ["masc-lib", "cmaes", "numba", "numpy", "pandas", "scikit-learn", "scipy"]
# Releases of masc-lib that make the same fits, so that one can add to another's table.
_ALIKE = {"0.1.0", "0.2.0", "0.3.0"}


def run_sweep(
    data: MarketData,
    protocol: Protocol,
    path: str | Path,
    *,
    source: dict[str, Any] | None = None,
    learners: Iterable[str] = ("naive", "strat", "masc"),
    scales: Iterable[float] = SCALES,
    splits: Iterable[int] = SPLITS,
    n_jobs: int = -1,
    progress: bool = True,
) -> Results:
    """Fit each learner at each scale and split, skipping the fits that ``path`` already holds.

    ``source`` says where the data came from, for the record. The fits run through joblib, so
    ``joblib.parallel_config`` can send them elsewhere. It returns all that the file holds.

    While another program keeps ``path`` from being replaced, fits are saved beside it. If that
    lasts to the end, a ``PermissionError`` says so, and the next run takes those fits in.
    """
    path, wanted = Path(path), _grid(list(learners), list(scales), list(splits))
    settings = {"source": source, "data": _fingerprint(data), **asdict(protocol)}
    if isinstance(protocol, LimitedProtocol) and data.market:
        settings["market"] = data.market._arguments()
    settings = json.loads(json.dumps({**settings, "tuning_grid": TUNING_GRID}))
    data = replace(data, groups=data.groups.iloc[:, :0])  # No fit reads them: do not send them.

    with _sole_use_of(path):
        results = _saved(path, settings)
        done = set(results.table[FIT].itertuples(index=False, name=None))
        to_do = [fit for fit in wanted if fit not in done]
        rows, versions = results.table.to_dict("records"), results.versions
        already = len(wanted) - len(to_do)
        with _fitting([(data, protocol, *fit) for fit in to_do], n_jobs) as finished:
            for new, used in tqdm(
                finished, total=len(wanted), initial=already, unit="fit", disable=not progress
            ):
                versions = _joint_versions(path, versions, used)
                rows += new
                try:
                    _save(rows, settings, versions, path)
                except PermissionError:
                    write_rows(rows, settings, versions, _spare(path))
        if _spare(path).exists():
            try:
                _save(rows, settings, versions, path)
            except PermissionError as error:
                raise PermissionError(
                    f"{error} Then run the same command: every fit is safe in {_spare(path)}, "
                    "and none will be made again."
                ) from error
        return read_results(path)


@contextmanager
def _fitting(fits: list[Any], n_jobs: int) -> Iterator[Iterable[Any]]:
    """Offer the fits as they finish. After an error, cancel the rest without joblib's advice."""
    # Arrays above max_nbytes go to the workers once, as files, and not with every fit.
    parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1, max_nbytes="20K")
    finished = parallel(delayed(_fit_with_versions)(*fit) for fit in fits)
    try:
        yield finished
    finally:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            finished.close()


def _fit_with_versions(*fit: Any) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """Ask for the versions where the fit is made, which may be another machine."""
    if parent_process():
        _prepare_worker()
    return run_fit(*fit), _versions()


@cache
def _prepare_worker() -> None:
    with _sparing_the_collector():
        import_module("masc_book.experiments.repeated_masc")


@cache  # A process goes on running what it imported, even if the packages are upgraded.
def _versions() -> dict[str, str]:
    return {package: version(package) for package in _PACKAGES}


def _spare(path: Path) -> Path:
    return path.with_name(f"{path.name}.waiting")


def _save(rows: list[Any], settings: dict[str, Any], versions: dict[str, str], path: Path) -> None:
    write_rows(rows, settings, versions, path)
    _spare(path).unlink(missing_ok=True)


def _saved(path: Path, settings: dict[str, Any]) -> Results:
    """Gather the fits in the table, and any that were waiting to be written to it."""
    results = Results(tidy([]), settings, {})
    for source in filter(Path.exists, (path, _spare(path))):
        stored = read_results(source)
        _check_same(source, stored.settings, settings)
        versions = _joint_versions(path, results.versions, stored.versions)
        table = tidy([*results.table.to_dict("records"), *stored.table.to_dict("records")])
        results = Results(table.drop_duplicates([*FIT, "method"]), settings, versions)
    return results


def _grid(
    learners: list[str], scales: list[float], splits: list[int]
) -> list[tuple[str, float, int]]:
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


@contextmanager
def _sole_use_of(path: Path) -> Iterator[None]:
    """Two sweeps on one file would overwrite each other's fits. The lock dies with its process."""
    if path.is_dir():
        raise OSError(f"{path} is a folder. Name the CSV file to write.")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(path.with_name(f".{path.name}.lock")).acquire(blocking=False)
    except Timeout:
        raise OSError(f"Another sweep is writing {path}. Wait, or choose another file.") from None
    with lock:
        yield
