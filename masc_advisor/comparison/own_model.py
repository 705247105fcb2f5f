"""Fit a user's own model, and find its score, its bar and whether it is linear."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

from masc_advisor.comparison.encoding import Number, Stock, TableEncoder
from masc_advisor.comparison.learners import MOST_USERS, Trainer
from masc_advisor.comparison.own_fit import Bar, OwnFit
from masc_advisor.comparison.splits import Rows, at_most
from masc_advisor.plan.layout import PlannedTable
from masc_advisor.plan.roles import is_indicator, is_number
from masc_advisor.reading.categories import meaning_of
from masc_advisor.reading.messages import folded, listed, shown
from masc_advisor.rule.lines import CategoryPoints, NumberPoints, ends
from masc_advisor.rule.scorecard import Scorecard
from masc_lib._checks import FloatArray
from masc_lib.datasets.market_data import MarketData
from masc_lib.learning.budgeted import fit_with_budgets

NAMED_MODELS = ("logistic", "boosting")
_MOST_FOR_THE_BAR = 2_000
_PROBED_USERS = 200


@dataclass(frozen=True, eq=False)
class OwnModel:
    """A user's model, and every user's row as it reads them.

    ``model`` is a name in ``NAMED_MODELS``, a scorecard, or a scikit-learn classifier.
    """

    model: Any
    X: pd.DataFrame
    table: PlannedTable
    labels: tuple[Any, Any] = (0, 1)  # As the user spells them. The second is favourable.

    @classmethod
    def checked(cls, model: Any, table: PlannedTable, source: Any) -> Self:
        """Find the columns that the model reads. ``source`` is what the table was read from."""
        data, given = table.data, table.given
        if isinstance(model, str) and model in NAMED_MODELS:
            return cls(model, data.X, table)
        if not (isinstance(model, Scorecard) or _is_classifier(model)):
            raise (ValueError if isinstance(model, str) else TypeError)(
                "model must be 'logistic', 'boosting', a Scorecard or a scikit-learn classifier, "
                f"not {model!r}."
            )
        used = table.plan.having("number", "category")
        features = [name for name in given.X if name in used]
        labels = (0, 1) if isinstance(source, MarketData) else _labels(given)
        if not isinstance(model, FrozenEstimator | Scorecard):
            return cls(model, given.X[features], table, labels)

        # A finished model may read any column.
        budget = {name: given.budgets for name in table.plan.having("budget")}
        X = _overlaid(_overlaid(data.X, given.groups.assign(**budget)), given.X)
        if isinstance(model, Scorecard):
            card = _respelt(model, X)
            coded = [c.column for c in card.lines if getattr(c, "codes", None) and c.column in used]
            return cls(card, _overlaid(X, data.X[coded]), table)
        is_indexed = isinstance(source, pd.DataFrame) and source.index.is_unique
        if is_indexed and X.index.isin(source.index).all():
            X = _overlaid(_overlaid(X, source.loc[X.index]), given.X[table.plan.for_sale])
        needed = list(getattr(model, "feature_names_in_", features))
        present = X[[name for name in needed if name in X]]
        if present.shape[1] < len(needed):
            try:  # A pipeline does without the columns that it drops, such as an identifier.
                model.predict(present.head(1))
            except (KeyError, TypeError, ValueError):
                _check_columns(needed, X)
        return cls(model, present, table, labels)

    @property
    def is_frozen(self) -> bool:
        return isinstance(self.model, FrozenEstimator | Scorecard)

    def fit(self, train: Rows, trainer: Trainer, naive: Scorecard) -> tuple[OwnFit, OwnFit]:
        """Return the model at its own bar, and at the one that is best for these training users."""
        own = self._own_fit(train, trainer, naive)
        if own.slopes is not None:
            return own, own.rebarred(own, train[at_most(MOST_USERS, own.y[train])], trainer)
        if own.bar.scale == "decision":
            return own, own
        stand_in, rows = own, train
        if not self.is_frozen:  # A flexible model is too sure of the users whom it was fitted on.
            rows, seen = np.split(train, [len(train) // 4])
            if not (np.ptp(own.y[rows]) and np.ptp(own.y[seen])):
                return own, own
            stand_in = self._own_fit(seen, trainer, naive)
        return own, own.rebarred(stand_in, rows[at_most(_MOST_FOR_THE_BAR, own.y[rows])], trainer)

    def _own_fit(self, train: Rows, trainer: Trainer, naive: Scorecard) -> OwnFit:
        data, stock = self.table.data, trainer.stock
        model = naive if isinstance(self.model, str) and self.model == "logistic" else self.model
        if isinstance(model, Scorecard):
            X, score, slopes = _read_scorecard(model, self.X, stock)
            bar = Bar(model.threshold, "points")
        else:
            X, (model, favourable) = self.X, self._fitted(train, trainer)
            score, bar = _read_classifier(model, favourable, X.iloc[train[:MOST_USERS]])
            slopes = _slopes(score, X.iloc[train[:_PROBED_USERS]], stock)
        return OwnFit(model, X, data.y, data.budgets, stock, score, bar, slopes, model is naive)

    def _fitted(self, train: Rows, trainer: Trainer) -> tuple[Any, Any]:
        """Return the fitted model, and its name for the class that people want.

        It sees the table's own labels, since settings such as class weights refer to them.
        """
        if isinstance(self.model, FrozenEstimator):
            return self.model.estimator, self._favourable(self.model.estimator)
        data = self.table.data
        X, y, budgets = self.X.iloc[train], data.y[train], data.budgets[train]
        # If it takes no text or gaps, it gets indicators and medians, in the table's units.
        numeric = FunctionTransformer(_as_numbers, kw_args={"encoder": trainer.stock.encoder})
        is_plain = X.notna().all(axis=None) and X.select_dtypes(exclude="number").empty
        # If it takes only 0 and 1, the labels keep their order.
        ranks = (0, 1) if self.labels[0] < self.labels[1] else (1, 0)
        is_named = isinstance(self.model, str)
        model = (
            _boosting(trainer, first=ranks == (1, 0)) if is_named else _seeded(self.model, trainer)
        )
        errors = []
        forms = [False] if is_plain else [False, True]
        for as_numbers, labels in product(forms, dict.fromkeys([self.labels, ranks])):
            form = clone(model)
            form = Pipeline([("numbers", numeric), ("model", form)]) if as_numbers else form
            try:
                return fit_with_budgets(form, X, np.array(labels)[y], budgets), labels[1]
            except (KeyError, TypeError, ValueError) as error:
                errors.append(error)
        raise ValueError(
            f"Your model could not be fitted. It was given {listed(X.columns)}, with yes and no as "
            "1 and 0. To give it a column that is a group or left out, name that in numbers= or "
            f"categories=. Its own error was: {errors[0]}"
        ) from errors[0]

    def _favourable(self, model: Any) -> Any:
        classes, wanted = np.asarray(model.classes_).tolist(), str(self.labels[1])
        found = [label for label in classes if meaning_of(label) == meaning_of(wanted)]
        if len(classes) != 2 or not found:
            raise ValueError(
                f"Your model has the classes {classes}, but it needs two, of which one is the "
                f"favourable label {shown(wanted)}. Fit it on the table's own labels."
            )
        return found[0]


def _labels(table: Any) -> tuple[Any, Any]:
    """Return the unfavourable and the favourable label, as numbers if pandas would read them so."""
    texts = table.other_label, table.favourable_label
    if all(re.fullmatch(r"(?i)true|false|[+-]?\d+([.,]0*)?", text) for text in texts):
        return int(meaning_of(texts[0])), int(meaning_of(texts[1]))
    return texts


def _is_classifier(model: Any) -> bool:
    return (
        hasattr(model, "__sklearn_tags__") and not isinstance(model, type) and is_classifier(model)
    )


def _overlaid(under: pd.DataFrame, over: pd.DataFrame) -> pd.DataFrame:
    over = over.rename(columns=str).set_axis(under.index)
    return pd.concat([under.drop(columns=over.columns, errors="ignore"), over], axis=1)


def _check_columns(needed: list[str], X: pd.DataFrame) -> None:
    if absent := [name for name in needed if name not in X]:
        raise ValueError(
            f"Your model reads {listed(absent)}, which the table lacks, or which was left out: by "
            "an option, or as an identifier, a date or free text. A frozen model can read those "
            "if the table is a DataFrame."
        )


def _respelt(card: Scorecard, X: pd.DataFrame) -> Scorecard:
    """Give a scorecard the table's spelling of its columns, and check that it can read them."""
    names = {folded(name): name for name in X.columns}
    lines = tuple(
        line
        if line.column in X
        else replace(line, column=names.get(folded(line.column), line.column))
        for line in card.lines
    )
    _check_columns([line.column for line in lines], X)
    for line in lines:
        values = _as_the_card_has_it(line, X[line.column]).dropna()
        is_text = isinstance(line, NumberPoints) and not is_number(values)
        if is_text or np.isnan(line.points(values)).mean() > 0.5:
            raise ValueError(
                f"Your rule gives no points for most values of {shown(line.column)}, such as "
                f"{listed(map(str, values.unique()[:3]))}. List them in its levels."
            )
    return replace(card, lines=lines)


def _as_the_card_has_it(line: NumberPoints | CategoryPoints, values: "pd.Series[Any]") -> Any:
    """Spell out a yes or no, which was read as 1 or 0."""
    if isinstance(line, CategoryPoints) and is_indicator(values):
        spelt = {meaning_of(level): level for level in line.levels}
        return values.map({number: spelt.get(str(number), str(number)) for number in (0, 1)})
    return values


def _boosting(trainer: Trainer, *, first: bool) -> Any:
    from sklearn.ensemble import HistGradientBoostingClassifier  # It is slow to import.

    weights = trainer.class_weight
    names = (column.name for column in trainer.stock.encoder.numbers)
    signs = {name: -1 if (name in trainer.stock.flipped) != first else 1 for name in names}
    return HistGradientBoostingClassifier(
        # It takes the classes by their places in order, in which the favourable one may be first.
        class_weight={0: weights[1], 1: weights[0]}
        if isinstance(weights, dict) and first
        else weights,
        early_stopping=True,  # Or it would overfit a small table.
        monotonic_cst=signs if trainer.signs.any() else None,
        random_state=trainer.seed,
    )


def _seeded(model: Any, trainer: Trainer) -> Any:
    """Give a seed to each part that has none, so that an evaluation can be repeated."""
    unseeded = (
        k for k, v in model.get_params().items() if k.endswith("random_state") and v is None
    )
    return clone(model).set_params(**dict.fromkeys(unseeded, trainer.seed))


def _as_numbers(X: pd.DataFrame, encoder: TableEncoder) -> pd.DataFrame:
    Z = encoder.transform(X)[:, :-1]
    names = {column.at: column.name for column in encoder.columns_ if isinstance(column, Number)}
    for column in encoder.numbers:
        Z[:, column.at] = column.amounts(X[column.name]).astype(float).fillna(column.median)
    return pd.DataFrame(Z, columns=[names.get(at, f"indicator {at}") for at in range(Z.shape[1])])


def _read_scorecard(
    card: Scorecard, X: pd.DataFrame, stock: Stock
) -> tuple[pd.DataFrame, Callable[[pd.DataFrame], FloatArray], dict[str, float] | None]:
    """Return the rows as the card reads them, its score, and its slopes unless it caps them."""

    def score(rows: pd.DataFrame) -> FloatArray:
        # Where the card would leave a row undecided, that column earns nothing.
        return card.points(rows).sum(axis=1).to_numpy()

    X = pd.DataFrame({c.column: _as_the_card_has_it(c, X[c.column]) for c in card.lines})
    slopes, capped = {}, False
    for line in card.lines:
        if isinstance(line, NumberPoints) and line.column in stock.up_to | stock.down_to:
            low, high = ends(line.clip)
            values, slopes[line.column] = X[line.column], line.per_unit
            X[line.column] = values.where(values.isin(line.coded_points), values.clip(low, high))
            capped |= line.per_unit > 0 and stock.up_to.get(line.column, high) > high
            capped |= line.per_unit < 0 and stock.down_to.get(line.column, low) < low
    return X, score, None if capped else slopes


def _read_classifier(
    model: Any, favourable: Any, X: pd.DataFrame
) -> tuple[Callable[[pd.DataFrame], FloatArray], Bar]:
    """Return a score that rises with the favourable class, and the bar that ``predict`` has."""
    wanted = list(model.classes_).index(favourable)

    def ask(method: str, rows: pd.DataFrame) -> Any:
        # A model that was fitted on an array would warn of the names, at every call.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "X has feature names")
            return np.asarray(getattr(model, method)(rows))

    scores: dict[str, Callable[[pd.DataFrame], FloatArray]] = {
        "decision_function": lambda rows: ask("decision_function", rows) * (2.0 * wanted - 1),
        "predict_proba": lambda rows: ask("predict_proba", rows)[:, wanted],
        "predict": lambda rows: (ask("predict", rows) == favourable) * 1.0,
    }
    try:
        accepted = scores["predict"](X) > 0
    except NotFittedError:
        raise ValueError("Your model is frozen, but not fitted. Fit it, or unfreeze it.") from None
    for method, usual, scale in (
        ("decision_function", 0, "score"),
        ("predict_proba", 0.5, "probability"),
    ):
        if not hasattr(model, method):
            continue
        found = scores[method](X)
        below, above = found[~accepted].max(initial=-np.inf), found[accepted].min(initial=np.inf)
        if below >= above:  # Its decisions do not follow this score.
            continue
        if not below <= usual <= above:  # It has a threshold of its own.
            usual = np.mean([end for end in (below, above) if np.isfinite(end)])
        if scale == "score" and hasattr(model, "predict_proba"):
            scale = "log-odds" if np.allclose(expit(found), scores["predict_proba"](X)) else scale
        # scikit-learn gives a tie to the first class.
        return scores[method], Bar(float(usual) + 1e-12 * (wanted == 1), scale)
    return scores["predict"], Bar(0.5, "decision")


def _slopes(
    score: Callable[[pd.DataFrame], FloatArray], X: pd.DataFrame, stock: Stock
) -> dict[str, float] | None:
    """Return what a unit of each feature for sale adds to the score, if that never varies."""
    columns = [column for column in stock.for_sale if column.name in X]
    X = X.fillna({column.name: column.median for column in columns})
    before, slopes = score(X), {}
    tolerance = 1e-6 * (before.std() or 1)
    moved, expected = X.copy(), before.copy()
    for column in columns:
        changes = column.low + 0.618 * column.span - X[column.name].to_numpy()
        gains = score(X.assign(**{column.name: X[column.name] + changes})) - before
        slopes[column.name] = slope = float(gains @ changes / (changes @ changes or 1))
        if np.abs(gains - slope * changes).max() > tolerance:
            return None
        limits = stock.down_to if slope < 0 else stock.up_to
        end = limits.get(column.name, column.high)
        moved[column.name] = end if np.isfinite(end) else column.high + column.span
        expected += slope * (moved[column.name] - X[column.name]).to_numpy()
    return slopes if np.abs(score(moved) - expected).max() <= tolerance else None
