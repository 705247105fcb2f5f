"""Turn a table's columns and its market into what a linear rule reads, and its weights back."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, TransformerMixin

from masc_advisor.plan.layout import PlannedTable
from masc_advisor.plan.outliers import ordinary_range
from masc_advisor.plan.roles import UNMARKED, is_number, less_is_better, merged
from masc_advisor.reading.categories import as_levels, level_values
from masc_advisor.reading.messages import listed
from masc_advisor.reading.privacy import FEWEST_SHARING, rounded_range
from masc_advisor.rule.lines import OPEN, CategoryPoints, NumberPoints, Range, ends
from masc_lib._checks import FloatArray, as_dense
from masc_lib.datasets.market_data import MarketData
from masc_lib.market.market import Market
from masc_lib.market.sellers import OnePrice

Entries = list[tuple[Any, Any]]  # Each pair has a place and a value, for all rows or for each.

_WIDEST_DENSE = 200
_SMALLEST_MENU = 200
_MOST_LEVELS = 50


@dataclass(frozen=True)
class Number:
    """A column whose ordinary range, ``low`` to ``high``, becomes 0 to 1. It starts at ``at``.

    A value beyond ``clip`` counts as its nearer end, in training and in the finished rule alike.
    A gap, and each of the ``codes``, counts as the median and has an indicator of its own.
    """

    name: str
    at: int
    median: float
    low: float
    high: float
    has_gaps: bool
    whole: bool
    clip: Range = OPEN
    codes: tuple[float, ...] = ()

    @property
    def width(self) -> int:
        return 1 + self.has_gaps + len(self.codes)

    @property
    def span(self) -> float:
        return self.high - self.low or 1.0

    def scaled(self, values: Any) -> Any:
        return (values - self.low) / self.span

    def amounts(self, values: "pd.Series[Any]") -> "pd.Series[float]":
        """Return the values with a gap in place of each code."""
        return values.mask(values.isin(self.codes)) if self.codes else values

    def entries(self, values: "pd.Series[Any]") -> Entries:
        numbers = values.to_numpy(float, na_value=np.nan)
        gaps, coded = np.isnan(numbers), [numbers == code for code in self.codes]
        clipped = np.clip(numbers, *ends(self.clip))
        filled = self.scaled(np.where(np.any([gaps, *coded], axis=0), self.median, clipped))
        return list(enumerate([filled, *[gaps] * self.has_gaps, *coded], self.at))

    def line(self, weights: FloatArray) -> tuple[NumberPoints, float]:
        """Return its points under these weights, and the score that 0 points stands for."""
        slope, *marks = weights[self.at : self.at + self.width].tolist()
        if_missing = marks.pop(0) if self.has_gaps else 0.0
        codes = {f"{code:.15g}": mark for code, mark in zip(self.codes, marks, strict=True)}
        points = NumberPoints(
            self.name, self.median, slope / self.span, if_missing, self.clip, codes=codes
        )
        return points, slope * self.scaled(self.median)


@dataclass(frozen=True)
class Category:
    """A column with an indicator for each level, commonest first, then for others and for gaps.

    If it is a family, the table has it as these ``members``.
    """

    name: str
    at: int
    levels: list[str]
    has_others: bool
    has_gaps: bool
    coded: bool
    members: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        return len(self.levels) + self.has_others + self.has_gaps

    def entries(self, values: "pd.Series[Any]") -> Entries:
        places = {level: float(place) for place, level in enumerate(self.levels)}
        found = level_values(values, places, other=self._other, missing=self._missing)
        return [(self.at + found.astype(np.intp), 1.0)]

    def line(self, weights: FloatArray) -> tuple[CategoryPoints, float]:
        points = (weights[self.at : self.at + self.width] - weights[self.at]).tolist()
        levels = dict(zip(self.levels, points, strict=False))
        line = CategoryPoints(
            self.name, self.coded, levels, points[self._other], points[self._missing]
        )
        if self.members:
            line = replace(line, indicators={m: m for m in self.members}, unmarked=UNMARKED)
        return line, weights[self.at]

    # What no training user had counts as the commonest level.
    @property
    def _other(self) -> int:
        return len(self.levels) if self.has_others else 0

    @property
    def _missing(self) -> int:
        return self.width - 1 if self.has_gaps else 0


class TableEncoder(TransformerMixin, BaseEstimator):
    """Scale numbers, fill and mark their gaps, and give each category an indicator.

    Its last output is always 0: a rule that treats everyone alike puts its weight there.

    Parameters
    ----------
    inputs : list of str
        The table's columns, in the order that an array would have them.
    coded : list of str
        The categories that the table writes as numbers.
    keep_outliers : bool
        Whether the ordinary range is the whole range.
    families : dict, optional
        The columns of 0 and 1 that make up a category.
    codes : dict, optional
        The values of a number that are no amounts.
    """

    # For encoders that were pickled without them.
    families: dict[str, list[str]] | None = None
    codes: dict[str, tuple[float, ...]] | None = None

    def __init__(
        self,
        inputs: list[str],
        coded: list[str],
        keep_outliers: bool,
        families: dict[str, list[str]] | None = None,
        codes: dict[str, tuple[float, ...]] | None = None,
    ) -> None:
        self.inputs = inputs
        self.coded = coded
        self.keep_outliers = keep_outliers
        self.families = families
        self.codes = codes

    def fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        self.columns_: list[Number | Category] = []
        at = 0
        for name in X.columns:
            learn = self._number if is_number(X[name]) else self._category
            self.columns_.append(learn(name, at, X[name]))
            at += self.columns_[-1].width
        self.width_ = at + 1
        return self

    def transform(self, X: Any) -> FloatArray:
        if not isinstance(X, pd.DataFrame):
            X = X.to_pandas() if hasattr(X, "to_pandas") else pd.DataFrame(X, columns=self.inputs)
        X = X.rename(columns=str)
        for name, members in (self.families or {}).items():
            if name not in X and set(members) <= set(X.columns):
                X[name] = merged(X[members])
        if absent := [column.name for column in self.columns_ if column.name not in X]:
            raise ValueError(f"X lacks {listed(absent)}, which the model was fitted on.")
        return as_dense(self.encode(X))

    def encode(self, X: pd.DataFrame) -> Any:
        """Transform a frame that is laid out as in training. A wide result is sparse."""
        entries = (entry for column in self.columns_ for entry in column.entries(X[column.name]))
        if self.width_ <= _WIDEST_DENSE:
            Z, rows = np.zeros((len(X), self.width_)), np.arange(len(X))
            for place, value in entries:
                Z[rows if np.ndim(place) else slice(None), place] = value
            return Z
        per_row = sum(c.width if isinstance(c, Number) else 1 for c in self.columns_)
        places, values = np.empty((len(X), per_row), np.int32), np.empty((len(X), per_row))
        for turn, (place, value) in enumerate(entries):
            places[:, turn], values[:, turn] = place, value
        starts = np.arange(len(X) + 1, dtype=np.int32) * per_row
        return sparse.csr_array((values.ravel(), places.ravel(), starts), (len(X), self.width_))

    def amounts(self, X: pd.DataFrame) -> pd.DataFrame:
        """Return the frame with a gap in place of each code."""
        return X.assign(**{c.name: c.amounts(X[c.name]) for c in self.numbers if c.codes})

    @property
    def numbers(self) -> list[Number]:
        return [column for column in self.columns_ if isinstance(column, Number)]

    def _number(self, name: str, at: int, values: "pd.Series[Any]") -> Number:
        codes, gaps = (self.codes or {}).get(name, ()), bool(values.isna().any())
        known = values[~values.isin(codes)].dropna().to_numpy(float)
        known = known if len(known) else np.zeros(1)
        low, high = (known.min(), known.max()) if self.keep_outliers else ordinary_range(known)
        median, whole = float(np.quantile(known, 0.5, method="lower")), not (known % 1).any()
        # Limits and clips are published, so neither may be one person's value.
        least, most = rounded_range(low, high, known)
        clip = least if known.min() < low else None, most if known.max() > high else None
        low, high = rounded_range(low, high, known, inwards=True)
        return Number(name, at, median, low, high, gaps, whole, clip, codes)

    def _category(self, name: str, at: int, values: "pd.Series[Any]") -> Category:
        counts = pd.Series(as_levels(values)).value_counts(sort=False)
        counts = counts.sort_values(ascending=False, kind="stable")
        levels = list(counts.index[counts >= FEWEST_SHARING][:_MOST_LEVELS])
        others = len(levels) < len(counts) or not levels
        gaps, members = bool(values.isna().any()), tuple((self.families or {}).get(name, ()))
        return Category(name, at, levels, others, gaps, name in self.coded, members)


@dataclass(frozen=True, eq=False)
class Stock:
    """What one split's training users show to be for sale, in the table's own names and units.

    Attributes
    ----------
    encoder : TableEncoder
    up_to, down_to, steps, max_change, costs : dict
        The limit of each feature that is for sale, and the other terms of those that have them.
    flipped : list of str
        The numbers of which less is better: as the plan says, or else as the class means do.
    """

    encoder: TableEncoder
    up_to: dict[str, float]
    down_to: dict[str, float]
    flipped: list[str]
    steps: dict[str, float]
    max_change: dict[str, float]
    costs: dict[str, float]

    @classmethod
    def learn(cls, table: PlannedTable, train: MarketData, *, keep_outliers: bool) -> Self:
        inputs, plan = list(table.given.X.columns), table.plan
        families = {name: members for name, members in plan.families.items() if name in train.X}
        encoder = TableEncoder(inputs, table.coded, keep_outliers, families, table.number_codes)
        encoder.fit(train.X)
        up_to, down_to, flipped = {}, {}, []
        for place, column in enumerate(encoder.columns_):
            if not isinstance(column, Number):
                continue
            name, line = column.name, plan.columns[column.name]
            if (falls := {"up": False, "down": True}.get(line.for_sale)) is None:
                values = np.clip(column.amounts(train.X[name]).to_numpy(), column.low, column.high)
                falls = less_is_better(values, train.y)
            flipped += [name] * falls
            low, high = ends(column.clip)  # What can be bought must reach the rule whole.
            if line.for_sale not in ("no", "down"):
                up_to[name] = column.high if line.up_to is None else line.up_to
                high = max(high, up_to[name])
            if line.for_sale not in ("no", "up"):
                down_to[name] = column.low if line.down_to is None else line.down_to
                low = min(low, down_to[name])
            clip = low if np.isfinite(low) else None, high if np.isfinite(high) else None
            encoder.columns_[place] = replace(column, clip=clip)
        terms = (
            {name: amount for name, line in plan.columns.items() if (amount := getattr(line, key))}
            for key in ("step", "max_change", "cost")
        )
        return cls(encoder, up_to, down_to, flipped, *terms)

    @property
    def for_sale(self) -> list[Number]:
        return [c for c in self.encoder.numbers if c.name in self.up_to or c.name in self.down_to]

    @property
    def market(self) -> Market:
        return self.market_of({column.name: column for column in self.for_sale})

    @property
    def menu_size(self) -> int:
        """The bundles to try for each user. Few, since there are dozens of markets."""
        return max(_SMALLEST_MENU, 16 * (len(self.up_to) + len(self.down_to)))

    def encoded(self, *, packed: bool = False) -> Market:
        """Return the market for the encoder's output, or for only its columns that are for sale."""
        places = {at if packed else c.at: c for at, c in enumerate(self.for_sale)}
        market = replace(self.market_of(places, scaled=True), _units=())
        if self.steps:
            return replace(market, menu_size=self.menu_size)
        return replace(market, sellers=OnePrice())

    def market_of(self, columns: dict[Any, Number], *, scaled: bool = False) -> Market:
        """Return the market for these columns under their keys, in their own or in scaled units."""

        def each(amounts: dict[str, float], to_scale: Any) -> dict[Any, float]:
            own = {key: amounts[c.name] for key, c in columns.items() if c.name in amounts}
            return {key: to_scale(columns[key], n) for key, n in own.items()} if scaled else own

        return Market(
            each(self.up_to, Number.scaled),
            each(self.down_to, Number.scaled),
            steps=each(self.steps, lambda column, size: size / column.span) or None,
            max_change=each(self.max_change, lambda column, size: size / column.span) or None,
            unit_costs=each(self.costs, lambda column, cost: cost * column.span) or None,
        )

    def signs(self) -> FloatArray:
        """Return 1 for each encoded number of which more is better, -1 for the others, else 0."""
        signs = np.zeros(self.encoder.width_)
        for column in self.encoder.numbers:
            signs[column.at] = -1 if column.name in self.flipped else 1
        return signs
