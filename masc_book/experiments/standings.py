"""What a benchmark found: means, paired leads, a chart and a table for a paper."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from scipy import stats

from masc_book.charts.markets import rules_by_market
from masc_book.charts.printing import for_print, latex_table
from masc_book.experiments.leads import standard_error
from masc_book.experiments.panel import NO_MARKET

COLUMNS = ["learner", "trained_for", "market", "split", "accuracy", "jump_rate", "note"]
# A rule stands beside a cliff if the price jumps in this share of its resampled markets.
CLIFF = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark:
    """What :func:`benchmark` returns. Every score is a fraction.

    In summaries a learner's bare name means that it was trained for the market that it meets, or
    for none. Otherwise the name says for which, as "robust (one price)" does.

    Attributes
    ----------
    failures : DataFrame
        The ``error`` of each fit that failed.
    metric : str
        What the column ``accuracy`` holds.
    """

    _rows: pd.DataFrame
    failures: pd.DataFrame
    metric: str

    @property
    def table(self) -> pd.DataFrame:
        """The ``accuracy`` of each ``learner``, ``trained_for``, ``market`` and ``split``."""
        return self._rows[COLUMNS[:5]]

    @property
    def notes(self) -> pd.DataFrame:
        """Where a learner met other sellers than the market names, and why."""
        noted = self._rows[self._rows.note != ""]
        return noted[["learner", "market", "note"]].drop_duplicates(ignore_index=True)

    def summary(self) -> pd.DataFrame:
        """Return the ``mean`` over splits and its standard error ``sem``, by learner and market.

        The error allows for the users whom splits share. ``splits`` counts them.
        """
        scores = self._named().groupby(["learner", "market"], sort=False).accuracy
        columns = {
            "mean": scores.mean(),
            "sem": scores.agg(standard_error),
            "splits": scores.size(),
        }
        return pd.DataFrame(columns)

    def lead(self, a: str, b: str) -> pd.DataFrame:
        """Return by how much learner ``a`` leads ``b`` in each market, on the splits of both.

        Returns
        -------
        DataFrame
            The mean ``lead``, its corrected standard error ``sem``, and a 95% interval from ``low``
            to ``high``. Do not trust that where ``cliff`` is True: one of the two rules then stands
            where its price can jump, and these splits may all have fallen on one side.
        """
        rows = self._named()
        for name in (a, b):
            if name not in (known := rows.learner.unique().tolist()):
                raise ValueError(f"There are no results for {name!r}. Choose among {known}.")
        ours, theirs = (rows[rows.learner == name] for name in (a, b))
        pairs = ours.merge(theirs, on=["market", "split"])
        markets = pairs.assign(lead=pairs.accuracy_x - pairs.accuracy_y).groupby(
            "market", sort=False
        )
        lead, error = markets.lead.mean(), markets.lead.agg(standard_error)
        width = error * stats.t.ppf(0.975, markets.size() - 1)
        cliff = markets[["jump_rate_x", "jump_rate_y"]].mean().max(axis=1).round(9) >= CLIFF
        ends = {"low": lead - width, "high": lead + width}
        return pd.DataFrame({"lead": lead, "sem": error, **ends, "cliff": cliff})

    def chart(self) -> Any:
        """Return an Altair chart of learners against markets. Its ``save`` writes PDF or SVG."""
        return for_print(rules_by_market(self._wide("mean"), f"Test {self.metric}, in %"))

    def to_latex(self) -> str:
        """Return the summary as a ``tabular`` in percent, for a paper that loads booktabs."""
        return latex_table(self._wide("mean"), self._wide("sem"))

    def __repr__(self) -> str:
        percent = (100 * self._wide("mean")).to_string(float_format="{:.1f}".format, na_rep="")
        notes = self.notes.drop_duplicates(["learner", "note"]).to_dict("records")
        lines = [f"{each['learner']}: {each['note']}" for each in notes]
        lines += [f"{name}: see .failures." for name in self.failures.learner.unique()]
        return "\n".join([f"Test {self.metric}, in %", percent, *lines])

    def _wide(self, column: str) -> pd.DataFrame:
        values = self.summary()[column]
        order = (values.index.unique(level) for level in ("learner", "market"))
        return values.unstack().reindex(index=next(order), columns=next(order))

    def _named(self) -> pd.DataFrame:
        """Give each way of training a learner its own name. A fit can count under two."""
        rows = self._rows
        is_own = rows.trained_for == rows.market
        fits = rows.groupby(["learner", "trained_for"]).market.transform("nunique")
        travels = (rows.trained_for != NO_MARKET) & ((fits > 1) | ~is_own)
        stays = (rows.trained_for == NO_MARKET) | (
            is_own & (~travels).groupby(rows.learner).transform("any")
        )
        away = rows.assign(learner=rows.learner + " (" + rows.trained_for + ")")[travels]
        order = {name: place for place, name in enumerate(rows.learner.unique())}
        named = pd.concat([rows[stays], away])
        return named.iloc[rows.learner.map(order).loc[named.index].argsort(kind="stable")]
