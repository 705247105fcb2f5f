"""The baseline that knows nothing of markets, and refits on what users present."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from masc_lib._checks import FloatArray, check_count, column_names
from masc_lib._progress import progress_bar
from masc_lib.learning.learner import Learner
from masc_lib.learning.training import Training
from masc_lib.learning.units import standard_units
from masc_lib.market.demand import LinearDemand
from masc_lib.market.market import Market
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.rounds import market_rounds
from masc_lib.market.rule import LinearRule


class RetrainingClassifier(Learner):
    """Deploy logistic regression, refit it on the features that users present, and repeat.

    This is what a team that has never heard of the market would do: repeated risk minimisation
    (Perdomo et al., 2020). Each round's users start again from their own features, and keep their
    labels. It learns from the last rule's purchases and never foresees the next rule's, so it need
    not settle: look at ``rule_curve_``.

    Parameters
    ----------
    C : float, default=1.0
        Inverse regularisation strength of each logistic regression.
    scale_free : bool, default=True
        Fit the logistic regression on standardised features, so that their units do not matter.
    n_rounds : int, default=20
        How many times to deploy and refit.
    market : Market, optional
        What each rule meets, in the units of the ``X`` given to ``fit``. By default, the paper's.
    class_weight : dict or "balanced", optional
        How much each class's errors count in training, as in scikit-learn.
    favourable_label : optional
        The class that users want. By default it is the label that sorts last, ``classes_[1]``.
    progress : bool, default=True
        Whether to show a bar once the fit has taken a few seconds.
    random_state : int, RandomState or None, default=None
        Draws each round's shoppers and true budgets, if the market leaves them to chance.

    Attributes
    ----------
    coef_ : ndarray of shape (1, n_features)
    intercept_ : ndarray of shape (1,)
    classes_ : ndarray of shape (2,)
    favourable_label_ : object
        The class that users want.
    rule_curve_ : list of LinearRule
        The naive rule, then the rule after each round. They accept the favourable class.

    Examples
    --------
    >>> X, y, budgets = [[0], [1], [2], [6], [7], [8]], [0, 0, 0, 1, 1, 1], [1, 1, 1, 5, 5, 5]
    >>> model = RetrainingClassifier(n_rounds=2).fit(X, y, budgets)
    >>> [round(-rule.bias / rule.weights.item(), 1) for rule in model.rule_curve_]
    [4.0, 5.4, 6.2]
    """

    # Estimators that were pickled before these arguments existed find them here.
    scale_free: bool = False
    progress: bool = True

    def __init__(
        self,
        C: float = 1.0,
        *,
        scale_free: bool = True,
        n_rounds: int = 20,
        market: Market | None = None,
        class_weight: Any = None,
        favourable_label: Any = None,
        progress: bool = True,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.C = C
        self.scale_free = scale_free
        self.n_rounds = n_rounds
        self.market = market
        self.class_weight = class_weight
        self.favourable_label = favourable_label
        self.progress = progress
        self.random_state = random_state

    def _check_market(self, market: Market) -> None:
        """It only watches markets, so any will do."""

    def fit(
        self,
        X: Any,
        y: Any,
        budgets: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Play the rounds out on users who have not moved yet.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_users, n_features)
        y : array-like of shape (n_users,)
            Any two label values.
        budgets : array-like of shape (n_users,), optional
            They decide who buys, and the refits never see them. None gives everyone 1.
        sample_weight : array-like of shape (n_users,), optional
            How much each user's error counts. In the market, every user counts once.
        """
        check_count(self.n_rounds, "n_rounds")
        rng = check_random_state(self.random_state)
        with self._all_or_nothing():
            users = self._start_fit(X, y, budgets, sample_weight)
            (market,) = self._checked_markets()
            table = pd.DataFrame(users.X, columns=column_names(None, self))
            self.rule_curve_ = rules = [self._first_rule(users, self.scale_free)]

            def refit(rule: LinearRule, outcome: MarketOutcome) -> LinearRule:
                presented = np.asarray(outcome.features)
                endless = users.limits.lets_all_cross(rule.weights) and not market.steps
                if self.scale_free and endless:
                    presented = _bought_in_any_units(rule, users, outcome)
                rules.append(self._first_rule(replace(users, X=presented), self.scale_free))
                return rules[-1]

            rounds = market_rounds(
                *(rules[0], table, users.budgets),
                market=market,
                n_rounds=self.n_rounds,
                update=refit,
                random_state=rng,
            )
            for _ in progress_bar("Rounds", self.progress, rounds, total=self.n_rounds):
                pass
            self._finish_fit(rules[-1])
        return self


def _bought_in_any_units(rule: LinearRule, users: Training, outcome: MarketOutcome) -> FloatArray:
    """Return what users present if each buyer takes the shortest way in standard deviations.

    Of endless features every bundle costs the same, and which is shortest depends on their units.
    """
    centre, spread = standard_units(users.X)
    standard = users.scaled(centre, spread)
    rule = LinearRule(rule.weights * spread, rule.bias + float(rule.weights @ centre))
    demand = LinearDemand.of(rule, standard.X, standard.limits)
    tiers = demand.tiers(np.nan_to_num(outcome.prices) * spread, standard.terms.costs)
    after = demand.limits.advance(rule, standard.X, demand.gaps * outcome.moved, tiers)
    return users.X + (after - standard.X) * spread
