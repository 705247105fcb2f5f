"""Choose among rules by deploying them, when nobody knows the market."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from masc_lib._checks import FloatArray, check_number
from masc_lib.market.outcome import MarketOutcome

_CLEAR = 2.0  # Standard errors by which a rule must trail the leader to be dropped.


class RuleTrials:
    """An ``update`` for :func:`market_rounds` that tries rules in turn, and drops the worse ones.

    It reads who was accepted and the labels, and never budgets, prices or the market. A rule is
    dropped while its accuracy so far trails the leader's by over two standard errors, so it comes
    back if the leader was only lucky. Of the others, the one with the fewest rounds goes next.
    The errors allow for the luck of the users and, from a rule's second round, for that of the
    price. It assumes that the market does not change, and remembers every round that it has seen.

    Parameters
    ----------
    rules : list or dict
        Fitted models, of any kind that :func:`simulate_market` takes, perhaps by name. Start the
        rounds with one of them: a round under any other model is not counted.
    class_weight : dict or "balanced", optional
        How much each class's errors count, as in scikit-learn.

    Attributes
    ----------
    best_ : object
        The rule that now leads. It is the first one until a round has been counted.
    table_ : DataFrame
        A row for each rule: its ``rounds``, its ``accuracy`` in them (weighted, if there is a
        ``class_weight``), the standard ``error`` of that, and whether it is ``dropped``.

    Examples
    --------
    Under the lower bar the poorer users buy their way in too.

    >>> from masc_lib import LinearRule, market_rounds
    >>> X, budgets, y = [[0], [2]] * 50, [1, 9] * 50, [0, 1] * 50
    >>> trials = RuleTrials({"low": LinearRule([1], -1), "high": LinearRule([1], -4)})
    >>> rounds = market_rounds(trials.best_, X, budgets, y, n_rounds=4, update=trials)
    >>> [outcome.accuracy for outcome in rounds], trials.best_
    ([0.5, 1.0, 1.0, 1.0], LinearRule(weights=[1.0], bias=-4.0))
    """

    def __init__(
        self, rules: Iterable[Any] | Mapping[Any, Any], *, class_weight: Any = None
    ) -> None:
        is_one_model = hasattr(rules, "predict") or not isinstance(rules, Iterable)
        if is_one_model or isinstance(rules, str):
            raise TypeError(f"rules must be a list or a dict of fitted models, not {rules!r}.")
        self.rules = dict(rules) if isinstance(rules, Mapping) else dict(enumerate(rules))
        if not self.rules:
            raise ValueError("rules is empty. Give at least one fitted model.")
        if isinstance(class_weight, dict):
            for label, weight in class_weight.items():
                check_number(weight, f"class_weight[{label!r}]", or_equal=True)
        elif class_weight not in (None, "balanced"):
            raise ValueError(
                "class_weight must be None, 'balanced' or a dict from labels to weights, "
                f"not {class_weight!r}."
            )
        self.class_weight = class_weight
        self._models, self._weights = list(self.rules.values()), np.ones(2)
        # For each rule: users by class and by whether they were judged rightly, and the sums of
        # its rounds' accuracies to the powers 0, 1 and 2.
        self._counts = np.zeros((len(self._models), 2, 2))
        self._moments = np.zeros((len(self._models), 3))

    def __call__(self, model: Any, outcome: MarketOutcome) -> Any:
        """Count a round under ``model``, and return the rule for the next."""
        if outcome.positive is None:
            raise ValueError("RuleTrials judges rules by the labels: pass y to market_rounds.")
        if isinstance(self.class_weight, dict):
            self._weights = _by_class(self.class_weight, outcome._favourable_label)
        chances, accepted = outcome._chances("RuleTrials"), outcome.accepted
        counts = np.array(
            [
                [(1 - chances) @ accepted, (1 - chances) @ ~accepted],
                [chances @ ~accepted, chances @ accepted],
            ]
        )
        tried = [rule is model for rule in self._models]
        self._counts[tried] += counts
        self._moments[tried] += self._score(counts)[0] ** np.arange(3)
        *_, dropped = self._standings()
        return self._models[np.where(dropped, np.inf, self._moments[:, 0]).argmin()]

    @property
    def best_(self) -> Any:
        return self._models[np.nan_to_num(self._standings()[0], nan=-1).argmax()]

    @property
    def table_(self) -> pd.DataFrame:
        columns = dict(zip(["accuracy", "error", "dropped"], self._standings(), strict=True))
        return pd.DataFrame({"rounds": self._moments[:, 0].astype(int), **columns}, [*self.rules])

    def _standings(self) -> tuple[Any, ...]:
        """Return each rule's accuracy, its error, and whether it is dropped. Untried ones stay."""
        rounds, total, squares = self._moments.T
        accuracy, variance = self._score(self._counts)
        between = (squares - total**2 / rounds.clip(1)) / (rounds * (rounds - 1)).clip(1)
        error = np.where(rounds > 0, np.sqrt(np.maximum(variance, between)), np.nan)
        accuracy = np.where(rounds > 0, accuracy, np.nan)
        leader = np.nan_to_num(accuracy, nan=-1).argmax()
        dropped = accuracy[leader] - accuracy > _CLEAR * np.hypot(error, error[leader])
        return accuracy, error, dropped

    def _score(self, counts: FloatArray) -> tuple[Any, Any]:
        """Return the weighted accuracy of some counts, and its variance among independent users."""
        sizes = counts.sum(axis=-1)
        sizes = np.where(sizes > 0, sizes, 1e-12)
        weights = 1 / sizes if self.class_weight == "balanced" else self._weights
        shares = weights * sizes / (weights * sizes).sum(axis=-1, keepdims=True).clip(1e-300)
        # One right and one wrong are added, so that a few users never look certain.
        rates = (counts[..., 1] + 1) / (sizes + 2)
        variance = (shares**2 * rates * (1 - rates) / sizes.clip(1)).sum(axis=-1)
        right = np.where(counts.any(axis=-1), counts[..., 1] / sizes, 0.5)
        return (shares * right).sum(axis=-1), variance


def _by_class(class_weight: dict[Any, float], favourable: Any) -> FloatArray:
    """Return the weights of the negatives and of the positives."""
    others = [weight for label, weight in class_weight.items() if label != favourable]
    if len(others) > 1:
        raise ValueError(
            f"class_weight has the labels {list(class_weight)}, but there are two classes, and "
            f"users want {np.asarray(favourable).tolist()!r}."
        )
    weights = np.array([others[0] if others else 1, class_weight.get(favourable, 1)], dtype=float)
    if not weights.any():
        raise ValueError("class_weight gives every user a weight of zero.")
    return weights
