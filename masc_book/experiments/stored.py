"""Put the book's stored sweeps to use: their accuracies beside the baselines, and their rules."""

import json
from collections.abc import Iterator

import pandas as pd

from masc_book.experiments.panel import NO_MARKET, ONE_PRICE, PANEL, WHOLE_PANEL
from masc_book.experiments.studies.baselines import baseline_scores
from masc_book.sources import book_results, book_study
from masc_lib.datasets.market_data import MarketData
from masc_lib.market.rule import LinearRule

_BASELINES_OF = {
    "adult": "adult",
    "adult-limits": "adult",
    "adult-label-blind": "label-blind",
    "adult-label-blind-limits": "label-blind",
    "acs": "folktables",
    "acs-limits": "folktables",
    "credit": "credit",
}


def accuracies(name: str) -> pd.DataFrame:
    """Return a sweep's test accuracies, balanced on the credit table, and its data's baselines.

    There is a row for each scale and split, and a column for each method.
    """
    measure = "balanced_accuracy" if name == "credit" else "accuracy"
    fits = book_results(name).table
    found = fits.pivot_table(measure, ["scale", "split"], "method")
    if name in _BASELINES_OF:
        found = found.join(baseline_scores(_BASELINES_OF[name]), on="split")
    return found.rename_axis(columns="method")


def in_the_panel(data: str) -> pd.DataFrame:
    """Return the benchmark's stored accuracies, by learner, ``trained_for`` and split.

    There is a column for each market.
    """
    fits = book_study("benchmark")
    found = fits[fits.data == data].pivot_table(
        "accuracy", ["learner", "trained_for", "split"], "market"
    )
    return found[list(PANEL)]


def headline() -> pd.DataFrame:
    """Return the mean accuracy on Adult of the rules that the front page and the README show."""
    means = in_the_panel("adult").groupby(["learner", "trained_for"]).mean()
    rows = {
        "naive": means.loc["naive"].loc[NO_MARKET],
        "unbuyable": means.loc["unbuyable"].loc[NO_MARKET],
        "MASC": means.loc["MASC, scale-free"].loc[ONE_PRICE],
        "robust, for all six": means.loc["robust"].loc[WHOLE_PANEL],
        "robust, for that one": pd.Series({name: means[name]["robust", name] for name in PANEL}),
    }
    return pd.DataFrame(rows).T


def trained_rules(
    fits: pd.DataFrame, data: MarketData, method: str, scale: float
) -> Iterator[tuple[LinearRule, MarketData, MarketData]]:
    """Yield a method's rule in each split of a sweep's table, with its training and test users."""
    chosen = fits[(fits["method"] == method) & (fits["scale"] == scale)]
    if chosen["weights"].isna().all():
        raise ValueError(f"The table has no rule of {method!r} at scale {scale:g}.")
    rescaled = data.rescale(scale)
    for fit in chosen.to_dict("records"):
        train, _, test = rescaled.split(fit["split"])
        yield LinearRule(json.loads(fit["weights"]), fit["bias"]), train, test
