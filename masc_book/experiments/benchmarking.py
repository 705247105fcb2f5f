"""Enter learners in the benchmark, beside the book's stored rules."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from masc_book.experiments.benchmark_file import Fits, fingerprint
from masc_book.experiments.panel import NO_MARKET, ONE_PRICE, WHOLE_PANEL, Metric, panel, score
from masc_book.experiments.protocol import SPLITS, Row
from masc_book.experiments.runner import run_grid
from masc_book.experiments.standings import COLUMNS, Benchmark
from masc_book.experiments.studies._data import users_of
from masc_book.experiments.studies.baselines import SCALE, baseline_scores
from masc_book.experiments.studies.benchmark import DATA, RULES, stored_rule
from masc_book.sources import book_study
from masc_lib._checks import check_seed
from masc_lib.datasets.acs import has_default_acs
from masc_lib.datasets.market_data import MarketData
from masc_lib.learning.budgeted import fit_with_budgets
from masc_lib.market.market import Market, as_market
from masc_lib.market.sellers import PerFeature
from masc_lib.market.tariffs import NoOnePriceError

_METRICS = ("accuracy", "balanced_accuracy")
_UNGAMED = {"no market": "no market", "boosting": "boosting, no market"}
_ON_A_MENU = "It has no one price, so sellers price each feature."
_NO_CENSUS = "The census files are missing. Call load_acs() once to download them."


class Cell(NamedTuple):
    """One fit, and the markets in which it is scored. Its ``key`` changes if its result could."""

    learner: str
    trained_for: str
    markets: tuple[str, ...]
    split: int
    key: str = ""


def benchmark(
    learners: Mapping[str, Any],
    data: MarketData | str,
    *,
    markets: Mapping[str, Market] | None = None,
    splits: Iterable[int] = SPLITS,
    metric: Metric | None = None,
    path: str | Path | None = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Benchmark:
    """Train learners on several splits, and score them once each market has settled.

    A learner whose ``fit`` takes ``budgets`` gets them. One that has a ``market`` parameter is
    trained for each market, and is also scored as trained for one price. If it leaves them at None,
    ``random_state`` is set to the split, ``market_size`` to the number of test users, and
    ``class_weight`` to "balanced" under that metric. A learner that fails is reported with a
    warning, and the other results are kept.

    Parameters
    ----------
    learners : dict
        Unfitted scikit-learn estimators, by name. Pass ``{}`` for the book's rules alone.
    data : str or MarketData
        "adult", "label-blind", "folktables" or "credit", with features from 0 to 1 and the most
        unequal budgets. On those the book's rules join, from stored fits. Or your own users.
    markets : dict, optional
        Markets by name. By default the panel of six, within the limits of the data's ``market``.
        Where a model has no one price, sellers price each feature, and ``notes`` says so.
    splits : iterable of int, default=range(10)
        Seeds of :meth:`MarketData.split`. The book reports 0 to 9, so design on others.
    metric : "accuracy", "balanced_accuracy" or callable, optional
        A function gets each user's label and whether she is accepted, as booleans. The default is
        balanced accuracy on "credit", and accuracy elsewhere.
    path : str or Path, optional
        A CSV file that keeps each fit, so that the same call resumes. A fit is made again if its
        data, its markets, its learner's parameters or that learner's own code have changed.
    n_jobs : int, optional
        Worker processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then make the fits.
    progress : bool, default=True

    Returns
    -------
    Benchmark

    Examples
    --------
    >>> from sklearn.linear_model import RidgeClassifier
    >>> found = benchmark({"ridge": RidgeClassifier()}, "adult", splits=[0, 1], n_jobs=1)
    >>> found.lead("robust", "ridge").lead.to_dict()["one price"] > 0.2
    True
    """
    splits, name = _checked_splits(splits), data if isinstance(data, str) else None
    _check(learners, data, markets, metric)
    own_metric = "balanced_accuracy" if name == "credit" else "accuracy"
    metric = metric or own_metric
    stored_splits = [split for split in splits if name and split in SPLITS]
    as_stored = markets is None and metric == own_metric
    rows = _stored_rows(name, stored_splits) if name and as_stored else []
    if name == "folktables" and not has_default_acs():
        if not rows:
            raise FileNotFoundError(_NO_CENSUS)
        return _reported(rows, [Cell(each, "", (), 0) for each in learners], _NO_CENSUS, metric)

    users = data if isinstance(data, MarketData) else users_of(data, SCALE)
    users = replace(users, groups=users.groups.iloc[:, :0])  # No fit reads them: do not send them.
    usual = panel(as_market(users.market))
    met = tuple(markets or usual)
    contest = _Contest(dict(learners), users, name, usual | dict(markets or {}), metric)
    cells = [cell for each in learners for cell in contest.cells(each, met, splits)]
    if not as_stored:
        cells += [
            Cell(learner, trained_for, met, split)
            for learner, trained_for in RULES
            if trained_for in (NO_MARKET, ONE_PRICE, WHOLE_PANEL)
            for split in stored_splits
        ]
    cells, fits = contest.keyed(cells) if path else cells, Fits()
    run_grid(
        cells,
        contest.run,
        fits,
        None if path is None else Path(path),
        n_jobs=n_jobs or -1,
        scheduler=scheduler,
        progress=progress and bool(cells),
    )
    rows = [row for cell in cells for row in fits.rows_of(cell)] + rows
    return _reported(rows, list(fits.errors), fits.errors, metric)


@dataclass(frozen=True, eq=False)
class _Contest:
    """What a worker needs to run any cell. ``name`` is that of the book's data."""

    learners: dict[str, Any]
    users: MarketData
    name: str | None
    markets: dict[str, Market]
    metric: Metric

    def cells(self, learner: str, met: tuple[str, ...], splits: list[int]) -> list[Cell]:
        if not _parameters(self.learners[learner], "market"):
            return [Cell(learner, NO_MARKET, met, split) for split in splits]
        fits = {market: (market,) for market in met} | {ONE_PRICE: met}
        return [Cell(learner, *fit, split) for split in splits for fit in fits.items()]

    def keyed(self, cells: list[Cell]) -> list[Cell]:
        users = self.users
        shared = fingerprint([users.X, users.y, users.budgets, self.metric])
        learners = {name: fingerprint(model) for name, model in self.learners.items()}
        markets = {name: fingerprint(market) for name, market in self.markets.items()}

        def key(cell: Cell) -> str:
            used = [markets.get(name) for name in (cell.trained_for, *cell.markets)]
            return fingerprint([shared, learners.get(cell.learner), used, tuple(cell)])

        return [cell._replace(key=key(cell)) for cell in cells]

    def run(self, cell: Cell) -> list[Row] | str:
        """Return the cell's rows, or what went wrong."""
        try:
            train, _, test = self.users.split(cell.split)
            if cell.learner in self.learners:
                model = self._fitted(cell, train, len(test))
            else:
                model = stored_rule(str(self.name), cell.split, cell.learner, cell.trained_for)
            rows = []
            for name in cell.markets:
                scores, note = _as_priced(
                    lambda market: score(model, test, market, self.metric, cell.split),
                    self.markets[name],
                )
                values = cell.learner, cell.trained_for, name, cell.split
                rows.append({**dict(zip(COLUMNS, values, strict=False)), **scores, "note": note})
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        return rows

    def _fitted(self, cell: Cell, train: MarketData, n_test: int) -> Any:
        given = self.learners[cell.learner]
        weights = "balanced" if self.metric == "balanced_accuracy" else None
        filled = {"random_state": cell.split, "market_size": n_test, "class_weight": weights}
        settings = dict.fromkeys(_parameters(given, "progress"), False) | {
            key: value
            for name, value in filled.items()
            for key, was in _parameters(given, name).items()
            if was is None
        }

        def fit(market: Market | None) -> Any:
            markets = dict.fromkeys(_parameters(given, "market"), market)
            model = clone(given).set_params(**settings, **markets)
            return fit_with_budgets(model, train.X, train.y, train.budgets)

        if cell.trained_for == NO_MARKET:
            return fit(None)
        return _as_priced(fit, self.markets[cell.trained_for])[0]


def _as_priced(work: Callable[[Market], Any], market: Market) -> tuple[Any, str]:
    """Do some work in a market, with a price for each feature if it cannot have one price."""
    try:
        return work(market), ""
    except NoOnePriceError:
        return work(replace(market, sellers=PerFeature())), _ON_A_MENU


def _parameters(model: Any, name: str) -> dict[str, Any]:
    """Return the parameters of that name, in the model and in those inside it."""
    return {key: value for key, value in model.get_params().items() if key.split("__")[-1] == name}


def _stored_rows(data: str, splits: list[int]) -> list[Row]:
    fits = book_study("benchmark")
    kept = fits.trained_for.isin([NO_MARKET, ONE_PRICE, WHOLE_PANEL]) | (
        fits.trained_for == fits.market
    )
    fits = fits[kept & (fits.data == data) & fits.split.isin(splits)]
    ungamed = baseline_scores(data)
    plain = fits[fits.learner == "unbuyable"]  # It too has one accuracy in every market.
    yardsticks = [
        plain.assign(learner=name, accuracy=plain.split.map(ungamed[method]))
        for method, name in _UNGAMED.items()
    ]
    rows = pd.concat([fits, *yardsticks]).assign(note="")[COLUMNS]
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows.itertuples(index=False)]


def _reported(
    rows: list[Row], failed: list[Cell], errors: str | dict[Cell, str], metric: Metric
) -> Benchmark:
    failures = pd.DataFrame(
        [
            (cell.learner, None, None, errors)
            if isinstance(errors, str)
            else (cell.learner, cell.trained_for, cell.split, errors[cell])
            for cell in failed
        ],
        columns=["learner", "trained_for", "split", "error"],
    ).sort_values(["learner", "split", "trained_for"], ignore_index=True)
    for learner, own in failures.groupby("learner"):
        has_rows = any(row["learner"] == learner for row in rows)
        what = f"lacks {len(own)} of its fits, which .failures lists" if has_rows else "is left out"
        warnings.warn(f"{learner!r} {what}. {own.error.iloc[0]}", stacklevel=3)
    title = metric if isinstance(metric, str) else getattr(metric, "__name__", "score")
    return Benchmark(pd.DataFrame(rows, columns=COLUMNS), failures, title.replace("_", " "))


def _checked_splits(splits: Iterable[int]) -> list[int]:
    if not isinstance(splits, Iterable) or not (found := list(dict.fromkeys(splits))):
        raise ValueError(f"splits must list seeds, as range(10) does, not {splits!r}.")
    for split in found:
        check_seed(split, "split")
    return [int(split) for split in found]


def _check(learners: Any, data: Any, markets: Any, metric: Any) -> None:
    if not (isinstance(data, MarketData) or (isinstance(data, str) and data in DATA)):
        found = repr(data) if isinstance(data, str) else f"a {type(data).__name__}"
        raise ValueError(f"data must be a MarketData or one of {list(DATA)}, not {found}.")
    if not (metric is None or callable(metric) or metric in _METRICS):
        raise ValueError(f"metric must be a function or one of {list(_METRICS)}, not {metric!r}.")
    if markets is not None:
        if not (isinstance(markets, Mapping) and markets):
            raise TypeError("markets must be a dict from names to Markets, with at least one.")
        for name, market in markets.items():
            as_market(market)
            if not isinstance(name, str) or name in ("", NO_MARKET, WHOLE_PANEL):
                raise ValueError(f"A market cannot be called {name!r}. Give it another name.")
    if not isinstance(learners, Mapping):
        raise TypeError("learners must be a dict from names to estimators, as in {'mine': model}.")
    ours = {*(learner for learner, _ in RULES), *_UNGAMED.values()}
    for name, model in learners.items():
        if not (isinstance(name, str) and name) or (isinstance(data, str) and name in ours):
            raise ValueError(
                f"A learner cannot be called {name!r}. Use words other than {sorted(ours)}, "
                "which are the book's own."
            )
        if isinstance(model, type) or not (hasattr(model, "fit") and hasattr(model, "get_params")):
            raise TypeError(
                f"learners[{name!r}] must be an unfitted estimator, with its brackets, not "
                f"{model!r}. Derive your own from MarketClassifier."
            )
        pipelines = [each for each in [model, *model.get_params().values()] if _has_steps(each)]
        if any(_parameters(each, "market") for each in pipelines):
            raise ValueError(
                f"learners[{name!r}] has a market behind the steps of a pipeline, where its limits "
                "would be read in the wrong units. Enter the last step alone: the book's features "
                "run from 0 to 1, and MarketData.scale_features() makes yours do so."
            )


def _has_steps(model: Any) -> bool:
    return isinstance(model, Pipeline) and len(model) > 1
