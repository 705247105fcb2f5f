"""Whole figures that need more than a scene: stored rules, limits, or a training run."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from masc_book.experiments.protocol import one_price
from masc_book.experiments.results import Results
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene, rounded, rounded_rule
from masc_lib.datasets.market_data import MarketData
from masc_lib.learning.fixed_price import FixedPriceClassifier
from masc_lib.learning.masc import MASCClassifier
from masc_lib.learning.paper_descent import first_parameters
from masc_lib.market.market import Market
from masc_lib.market.rule import LinearRule

StoredRules = dict[str, dict[float, LinearRule]]


def stored_rules(results: Results, methods: Mapping[str, str], *, split: int = 0) -> StoredRules:
    """Read one split's rule at every scale, for each method. Keys are the names to show."""
    table = results.table[results.table.split == split].dropna(subset="weights")
    if missing := set(methods.values()) - set(table.method):
        raise ValueError(
            f"Split {split} has no rule of {min(missing)!r}. It has {sorted(set(table.method))}."
        )
    return {
        name: {
            row["scale"]: LinearRule(json.loads(row["weights"]), row["bias"])
            for row in table[table.method == method].to_dict("records")
        }
        for name, method in methods.items()
    }


def who_pays_figure(
    data: MarketData,
    rules: StoredRules,
    *,
    scale: float,
    caption: str,
    market: Market | None = None,
    split: int = 0,
) -> Figure:
    """Let the reader choose a stored rule, the inequality and what is for sale, on real users.

    The users are the test users of ``split``, whom that split's rules never saw. The figure starts
    with the first of ``rules``, budgets from 1 to ``scale``, and ``market``.
    """
    scales = sorted(set.intersection(*map(set, rules.values())))
    if scale not in scales:
        raise ValueError(
            f"scale must be one that every rule was trained at, {scales}, not {scale}."
        )
    test = data.rescale(2).split(split)[2]
    first = next(iter(rules))
    scene = Scene(
        test.X,
        test.budgets - 1,
        test.y,
        rule=rules[first][scale],
        market=market,
        stretch="linear",
        rules=rules,
        stored=first,
        inequality=scale,
    )
    inequality = parts.slider("inequality", "Largest budget", scales)
    return Figure(
        scene,
        parts.payers().with_controls(inequality, parts.stored_rule()),
        parts.purchases().with_controls(parts.for_sale(data.X.max().tolist())),
        description=f"{len(test):,} real users in ten groups from poorest to richest, split by "
        "whether they are accepted for free, pay, cannot afford it or are out of reach, beside "
        "each feature's share of what they spend.",
        caption=caption,
    )


def participation_figure(
    users: MarketData,
    rules: Mapping[str, Any],
    *,
    caption: str,
    share: float = 0.25,
    market: Market | None = None,
    chosen: str | None = None,
) -> Figure:
    """Let the reader drag the share of ``users`` who shop, and pick one of some linear ``rules``.

    The first rule is the one to beat, and a rule that is named for a method gets its colour. The
    figure starts at ``share``, with the rule ``chosen``, or else the last. ``market`` is by default
    the users' own.
    """
    market = market or one_price(users.market or Market())
    if market.capacity is not None:
        raise ValueError("With a capacity, accuracy is no straight line in the share who shop.")
    stored = {name: {1.0: rounded_rule(rule)} for name, rule in rules.items()}
    chosen = chosen or list(rules)[-1]
    if chosen not in rules:
        raise ValueError(f"chosen must be one of {list(rules)}, not {chosen!r}.")
    scene = Scene(
        users.X,
        users.budgets,
        users.y,
        rule=stored[chosen][1],
        market=replace(market, participation=share),
        rules=stored,
        stored=chosen,
    )
    return Figure(
        scene,
        parts.participation(rules).with_controls(parts.stored_rule()),
        parts.fates(),
        description="Each rule's accuracy as a straight line against the share of users who shop, "
        f"beside what becomes of the positives and the negatives among {len(users):,} users.",
        caption=caption,
    )


def limits_figure(scene: Scene, window: parts.Span, prices: parts.Span, *, caption: str) -> Figure:
    """Let the reader drag the finite limits of a two-feature scene, and see who is shut out."""
    market = scene.market(scene.state)
    if not np.isfinite([*(market.up_to or {}).values(), *(market.down_to or {}).values()]).any():
        raise ValueError("The scene's market has no finite limit to drag.")
    return Figure(
        scene,
        parts.plane(window, report=["out_of_reach", "accuracy"]),
        parts.revenue(prices),
        description="Users with two features, a decision boundary, and a movable line for each "
        "limit on purchases. Crosses mark users whom the limits put out of reach. Beside it is the "
        "sellers' revenue at every price.",
        caption=caption,
    )


def training_figure(
    model: MASCClassifier,
    X: Any,
    y: Any,
    budgets: Any,
    *,
    window: parts.Span,
    caption: str,
    fixed_price: bool = True,
) -> Figure:
    """Fit ``model`` to users with two features, and let the browser repeat that fit step by step.

    The naive rule, from which it starts, is drawn beside it, and so is the ``fixed_price`` rule.
    """
    # Descent through the price is chaotic, so both runs get the same digits.
    X, budgets = rounded(X), rounded(budgets)
    start = model.fit(X, y, budgets).rule_curve_[0]
    *weights, bias = first_parameters(start)
    naive = LinearRule(weights, bias)
    rivals = {"naive": naive}
    if fixed_price:
        strat = FixedPriceClassifier(model._C, scale_free=False)
        rivals["fixed price"] = rounded_rule(strat.fit(X, y, budgets))
    return Figure(
        Scene(X, budgets, y, rule=naive),
        parts.plane(window, rivals=rivals),
        parts.training(model, rivals),
        description="Users and a boundary that moves as MASC trains, beside its accuracy at each "
        f"step and that of the {' and '.join(rivals)} rule{'s' * fixed_price}.",
        caption=caption,
    )
