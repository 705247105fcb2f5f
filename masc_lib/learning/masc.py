"""Market-aware strategic classification: gradient descent through the price."""

import warnings
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from masc_lib._checks import FloatArray, column_names
from masc_lib.learning.learner import Learner
from masc_lib.learning.paper_descent import PaperDescent
from masc_lib.learning.scale_free import ScaleFreeDescent
from masc_lib.learning.training import Training
from masc_lib.market.market import Market
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import OnePrice

_LARGEST_FEATURE = 10  # For the paper's settings. Standard scores pass, and raw amounts do not.


class MASCClassifier(Learner):
    """A linear classifier trained against the market that it induces.

    Starting from logistic regression, Adam minimises :func:`market_hinge` plus a penalty on the
    weights. Each batch is a market of its own.

    By default it is scale-free: one setting of ours suits any units of features and money. It
    standardises the features, prices each batch by :func:`scale_free_price`, and takes 800
    shrinking steps on batches of up to 2,000 users. The penalty is the number of features over
    twice the number of users. If training ends less accurate on the training users than it began,
    the starting rule is kept.

    Passing ``scale_free=False``, or any setting from ``learning_rate`` to ``C``, selects the
    paper's MASC, which prices by :func:`smooth_price`. Settings left at None are then the paper's
    for Adult at high inequality, where features lie in [0, 1] and budgets start at 1.

    In a ``market`` with limits, users fade out of each batch's price as they fall out of reach,
    and the hinge moves nobody further than the limits allow. If only a share of users shop, the
    market hinge counts for that share and the plain hinge for the rest. A ``budget_error`` is
    drawn once for each training user. One smooth price stands in for a price for each feature
    during the descent, but rules are compared and scored in the market as it was declared.

    Accepting everyone is a local minimum of the loss, since without demand the price has no
    gradient. A fit that ends there gives a ``ConvergenceWarning``.

    Parameters
    ----------
    learning_rate : float, optional
        Adam's step size. The paper's is 0.01.
    epochs : int, optional
        Passes over the training users. The paper's is 100.
    batch_size : int, optional
        Users in each step's market. The paper's is 500. An epoch's last batch takes the rest.
    alpha : float, optional
        The penalty is ``alpha * norm(weights) ** 2``, without the bias. The paper's is 0.1.
    sort_temperature, revenue_sharpness, reach_temperature : float, optional
        Passed to :func:`smooth_price`. Left at None, they are 0.001, 0.01 and 0.05.
    C : float, optional
        Inverse regularisation strength of the logistic regression that training starts from. The
        paper's is 0.01.
    scale_free : bool, optional
        By default, true unless one of the settings above is given. The paper's MASC then refuses
        features beyond ±10, and False lets it take any. True ignores those settings.
    market : Market, optional
        What users can buy, in the units of the ``X`` given to ``fit``. By default, the paper's.
        Its sellers must be :class:`OnePrice` or :class:`PerFeature`, with no costs, capacity or
        caps, and it cannot have ``steps`` or ``max_change``.
    class_weight : dict or "balanced", optional
        How much each class's errors count in training, as in scikit-learn.
    favourable_label : optional
        The class that users want. By default it is the label that sorts last, ``classes_[1]``.
    progress : bool, default=True
        Show a progress bar on standard error once the paper's MASC has run for two seconds.
    random_state : int, RandomState or None, default=None
        Shuffles the batches.

    Attributes
    ----------
    coef_ : ndarray of shape (1, n_features)
    intercept_ : ndarray of shape (1,)
    classes_ : ndarray of shape (2,)
    favourable_label_ : object
        The class that users want.
    loss_curve_ : list of float
        The mean training objective of each epoch. A scale-free epoch is 20 steps.
    rule_curve_ : list of LinearRule
        The rule that training started from, then the rule after each epoch. They accept the
        favourable class.

    Examples
    --------
    >>> from masc_lib import load_adult
    >>> train, _, test = load_adult().split()
    >>> model = MASCClassifier(random_state=0).fit(train.X, train.y, train.budgets)
    >>> model.score(test.X, test.y, test.budgets) > 0.9
    True

    Those budgets are in dollars. The paper's MASC needs them rescaled.

    >>> train, _, test = load_adult().rescale(1024).split()
    >>> model = MASCClassifier(scale_free=False, random_state=0)
    >>> model.fit(train.X, train.y, train.budgets).score(test.X, test.y, test.budgets) > 0.85
    True
    """

    _descent = ScaleFreeDescent()  # An ablation puts another in its place.
    # Estimators that were pickled before these arguments existed find them here.
    reach_temperature: float | None = PaperDescent.reach_temperature
    scale_free: bool | None = False

    def __init__(
        self,
        learning_rate: float | None = None,
        epochs: int | None = None,
        batch_size: int | None = None,
        *,
        alpha: float | None = None,
        sort_temperature: float | None = None,
        revenue_sharpness: float | None = None,
        reach_temperature: float | None = None,
        C: float | None = None,
        scale_free: bool | None = None,
        market: Market | None = None,
        class_weight: Any = None,
        favourable_label: Any = None,
        progress: bool = True,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.learning_rate = learning_rate
        self.epochs = epochs
        self.batch_size = batch_size
        self.alpha = alpha
        self.sort_temperature = sort_temperature
        self.revenue_sharpness = revenue_sharpness
        self.reach_temperature = reach_temperature
        self.C = C
        self.scale_free = scale_free
        self.market = market
        self.class_weight = class_weight
        self.favourable_label = favourable_label
        self.progress = progress
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any,
        budgets: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Train on users who have not moved yet.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_users, n_features)
        y : array-like of shape (n_users,)
            Any two label values.
        budgets : array-like of shape (n_users,), optional
            None gives everyone 1.
        sample_weight : array-like of shape (n_users,), optional
            How much each user's error counts. In the market, every user counts once.
        """
        scale_free = self._is_scale_free()
        descent: Any = self._descent if scale_free else self._paper
        with self._all_or_nothing(), np.errstate(all="ignore"):  # The descent reports overflow.
            users = self._start_fit(X, y, budgets, sample_weight)
            users = replace(users, budgets=users.true_budgets(users.terms))
            if scale_free:
                fitted = descent(users, check_random_state(self.random_state))
            else:
                self._check_range(users.X)
                start = self._naive_rule(users)
                fitted = descent(start, users, self._shuffles(len(users)), self.progress)
            rule, self.rule_curve_, self.loss_curve_ = fitted
            self._finish_fit(rule)
        # Searching for each feature's price takes longer than training, so one price looks first.
        one_price = replace(users, markets=(replace(users.terms, sellers=OnePrice()),))
        if _common_fate(rule, one_price) and (fate := _common_fate(rule, users)):
            warnings.warn(
                f"After its market settles, this model accepts {fate} of its training users. "
                + descent.advice,
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def _check_market(self, market: Market) -> None:
        super()._check_market(market)
        if market.has_other_sellers or market.max_change:
            options = "unit_costs", "competitive", "capacity", "price_caps", "max_change"
            given = next((name for name in options if getattr(market, name)), None)
            raise ValueError(
                f"MASCClassifier cannot train for {given or f'sellers={market.sellers!r}'}: its "
                "smooth price is that of the paper's monopoly, with the same limits for everyone. "
                "RobustMarketClassifier can. To test this model in that market, pass the market to "
                "simulate_market."
            )

    @property
    def _given(self) -> dict[str, Any]:
        """Those of the paper's settings that were passed."""
        settings = {field.name: getattr(self, field.name) for field in fields(PaperDescent)}
        return {name: value for name, value in settings.items() if value is not None}

    @property
    def _paper(self) -> PaperDescent:
        return PaperDescent(**self._given)

    @property
    def _C(self) -> float:
        return self._paper.C

    def _is_scale_free(self) -> bool:
        if self.scale_free is None:
            return not self._given
        if not isinstance(self.scale_free, bool | np.bool_):
            raise ValueError(f"scale_free must be True, False or None, not {self.scale_free!r}.")
        # A pickled estimator can hold the paper's own values without having asked for them.
        unused = [key for key, value in self._given.items() if value != getattr(PaperDescent, key)]
        if self.scale_free and unused:
            warnings.warn(
                f"scale_free=True has a setting of its own, and ignores {', '.join(unused)}.",
                stacklevel=3,
            )
        return bool(self.scale_free)

    def _check_range(self, X: FloatArray) -> None:
        """Refuse features that the paper's settings do not suit, unless asked for by name."""
        if self.scale_free is None and max(X.max(), -X.min()) > _LARGEST_FEATURE:
            worst = int(np.abs(X).max(axis=0).argmax())
            name = (column_names(None, self) or range(X.shape[1]))[worst]
            raise ValueError(
                f"Passing {', '.join(self._given)} selects the paper's MASC, which needs features "
                f"near [0, 1], and feature {name!r} runs from {X[:, worst].min():.3g} to "
                f"{X[:, worst].max():.3g}. Leave those settings out to train in any units, scale "
                "the features, or pass scale_free=False to train on them as they are."
            )

    def _shuffles(self, n_users: int) -> Iterable[NDArray[np.integer[Any]]]:
        """Give each epoch's order of the users."""
        rng = check_random_state(self.random_state)
        return (rng.permutation(n_users) for _ in range(self._paper.epochs))


def _common_fate(rule: LinearRule, users: Training) -> str | None:
    """Say whether "all" or "none" are accepted once everyone has shopped, if either is so."""
    accepted = np.logical_or(*users.fates(rule))
    return "all" if accepted.all() else None if accepted.any() else "none"


def in_masc_units(budgets: FloatArray) -> FloatArray:
    """Change the currency so that budgets start near 1, as the paper's settings expect."""
    held = budgets[budgets > 0]
    return budgets / np.quantile(held, 0.01) if len(held) else budgets
