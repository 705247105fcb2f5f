"""A market that opens again and again, while its model may change."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from masc_lib._checks import as_budgets, as_labels, as_table, check_count, check_seed
from masc_lib.market.market import Market, as_market
from masc_lib.market.models import black_box
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.shoppers import Seed
from masc_lib.market.simulation import open_shop, own_market, settle
from masc_lib.market.wrappers import unwrap


def market_rounds(
    model: Any,
    X: Any,
    budgets: ArrayLike | None,
    y: Any = None,
    *,
    market: Market | None = None,
    n_rounds: int = 20,
    n_users: int | None = None,
    update: Callable[[Any, MarketOutcome], Any] | None = None,
    favourable_label: Any = None,
    random_state: Seed = None,
) -> Iterator[MarketOutcome]:
    """Deploy a model round after round, and yield each round's outcome.

    Users start every round from their own features and labels. What carries over is the model,
    and whatever the market's ``sellers`` or the ``update`` remember. Neither is copied.

    Parameters
    ----------
    model, X, budgets, y, favourable_label
        As in :func:`simulate_market`. The model is that of the first round.
    market : Market, optional
        The market of every round. By default, the one that the first model was trained for.
    n_rounds : int, default=20
    n_users : int, optional
        Draw so many rows of ``X`` afresh for each round, with replacement. By default every user
        comes to every round.
    update : callable, optional
        ``update(model, outcome)`` returns the next round's model, as :class:`RuleTrials` does. It
        is called after every round, before that round's outcome is yielded.
    random_state : int, RandomState or None, default=None
        Draws each round's users, who shops and their true budgets. The same seed gives the same
        users, whatever the models and the sellers.

    Yields
    ------
    MarketOutcome
        It also has the round's ``model``, and the ``rows`` of ``X`` that came. Only you keep it.

    Examples
    --------
    This owner raises her bar by 1 after every round.

    >>> from masc_lib import LinearRule
    >>> def stricter(rule, outcome):
    ...     return LinearRule(rule.weights, rule.bias - 1)
    >>> rounds = market_rounds(LinearRule([1], -1), [[0]], [6], n_rounds=3, update=stricter)
    >>> [outcome.price for outcome in rounds]
    [6.0, 3.0, 2.0]
    """
    check_count(n_rounds, "n_rounds")
    if n_users is not None:
        check_count(n_users, "n_users")
    if update is not None and (isinstance(update, type) or not callable(update)):
        raise TypeError(
            "update must be a function of a model and its outcome that returns the next model, "
            f"or RuleTrials(rules), not {update!r}."
        )
    if not (random_state is None or isinstance(random_state, np.random.RandomState)):
        check_seed(random_state, "random_state")
    rng = random_state
    if not isinstance(rng, np.random.RandomState):
        rng = np.random.RandomState(rng)
    if market is not None:
        market = as_market(market)
    elif update is not None:
        market = _first_market(model, X)
    X = as_table(X)
    money = as_budgets(budgets, len(X), like="X")
    # Labels are read once, since a round may lack a class, and a later model may know other labels.
    positive, wanted = None, cast(Any, True)
    if y is not None:
        labels = as_labels(y, len(X))
        positive = black_box(model, X, favourable_label).is_positive(labels, len(X))
        wanted = labels[positive.argmax()] if positive.any() else None

    def label_for(later: Any) -> Any:
        """A model that was refitted on an outcome's ``positive`` grants True."""
        refitted = later is not model and np.asarray(getattr(later, "classes_", [])).dtype == bool
        return None if refitted and not isinstance(wanted, np.bool_) else favourable_label

    def play(deployed: Any) -> Iterator[MarketOutcome]:
        rows, users, shop = np.arange(len(X)), X, None
        for _ in range(n_rounds):
            seed = rng.randint(2**31 - 1)
            if n_users is not None:
                rows = rng.randint(len(X), size=n_users)
                users = X.take(rows) if isinstance(X, pd.DataFrame) else X[rows]
            if shop is None or n_users is not None or update is not None:
                shop = open_shop(deployed, users, market, label_for(deployed), progress=False)
            known = None if positive is None else positive[rows]
            outcome = settle(shop, money[rows], positive=known, random_state=seed)
            outcome = replace(outcome, model=deployed, rows=rows, _favourable_label=wanted)
            if update is not None and (deployed := update(deployed, outcome)) is None:
                raise TypeError(
                    "update returned None. It must return the next round's model, which may be "
                    "the one that it was given."
                )
            yield outcome

    return play(model)


def _first_market(model: Any, X: Any) -> Market:
    """Return the first model's own market, which must not change when the model does."""
    parts = unwrap(model)
    market = own_market(parts, X)
    if parts.steps and market._names_features:
        raise ValueError(
            "This pipeline's own market is in the units of its last step, which a later model may "
            "not share. With an update, pass market=, in the units of X."
        )
    return market
