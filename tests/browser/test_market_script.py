"""The figures' JavaScript market and learner must give what the library gives."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from masc_book.figures import parts
from masc_book.figures.scene import Scene, rule_json
from masc_book.figures.scripts import bundle
from masc_lib import (
    Cournot,
    LinearRule,
    Market,
    MASCClassifier,
    OnePrice,
    simulate_market,
    smooth_price,
)

SELLERS = ("unit_costs", "competitive", "capacity", "price_caps")


@pytest.fixture
def call(offline, tmp_path):
    """Run a JavaScript function of a module's exports and one argument."""
    (tmp_path / "blank.html").write_text("<!doctype html>")
    page = offline(tmp_path / "blank.html")
    return lambda module, function, argument: page.evaluate(
        f"text => ({function})({bundle(module)}, JSON.parse(text))", json.dumps(argument)
    )


def random_market(seed):
    """Whole numbers make ties, and put users exactly on the boundary and on their limits."""
    rng = np.random.RandomState(seed)
    count, width = rng.randint(1, 40), rng.randint(1, 5)
    unit = rng.choice([1, 0.1, 1 / 3, 1e6])
    if seed % 3:
        X, budgets = rng.randint(0, 5, (count, width)) * unit, rng.randint(0, 4, count)
        weights = rng.choice([-1, 0, 1, 1, 2, 3], width)
    else:
        X, budgets = rng.uniform(0, 4, (count, width)) * unit, rng.lognormal(size=count)
        weights = rng.normal(0.5, 1, width)
    weights[0] = weights[0] or 1
    rule = LinearRule(weights, -weights @ X[0] - rng.randint(0, 3) * unit)

    def side(ends):
        return {j: rng.choice(ends) * unit for j in range(width) if rng.rand() < 0.7}

    limits = (side([2, 3, 4, 4, np.inf]), side([0, 1, -np.inf])) if seed % 2 else ()
    market = Market(*limits, sellers=OnePrice())
    price = rng.choice([0, 0.37, 1.3]) / unit if seed % 5 == 0 else None
    return rule, X, budgets, rng.randint(0, 2, count), market, price


def with_other_sellers(seed, count=1):
    """Give a random market the first random sellers that a figure accepts."""
    rule, X, budgets, y, market, price = random_market(seed)
    rng = np.random.RandomState(seed)
    sold = {**market.up_to, **market.down_to} if market.has_limits else range(X.shape[1])
    step = np.ptp(X) / 4 or 1  # Of a feature. On a grid, costs and caps land on users' limits.
    while True:
        costs = {j: rng.choice([0, 0.5, 1, 1, 2]) / step for j in sold if rng.rand() < 0.95}
        caps = {j: rng.choice([0, 0.5, 1, 2, np.inf]) / step for j in sold if rng.rand() < 0.8}
        terms = {"unit_costs": costs, "price_caps": caps, "competitive": True}
        terms["capacity"] = rng.choice([0.05, 0.1, 0.25, 1 / 3, 1])
        chosen = {name: term for name, term in terms.items() if rng.rand() < 0.5}
        if "competitive" in chosen:
            chosen["sellers"] = None
        elif count > 1:
            chosen["sellers"] = Cournot(count)
        with suppress(ValueError):
            if (other := replace(market, **chosen)).has_other_sellers:
                Scene(X, budgets, rule=rule, market=other)
                return rule, X, budgets, y, other, price


def settled_alike(call, cases):
    """Assert that the script settles each case as the library does, and return the outcomes."""
    arguments = []
    for rule, X, budgets, y, market, price in cases:
        scene = Scene(X, budgets, rule=rule, market=market)
        users = {"X": X.tolist(), "budgets": budgets.tolist(), "y": y.tolist()}
        users["draws"] = scene.draws()
        arguments.append([rule_json(rule), users, scene.state["market"], price])
    # As text, which crosses from the browser much faster than objects do.
    text = call(
        "market/simulation.js",
        """({simulateMarket, spending}, cases) => JSON.stringify(cases.map(each => {
          const {users, shop, sale, ...outcome} = simulateMarket(...each);
          const spent = spending({users, shop, ...outcome});
          return {...outcome, price: `${outcome.price}`, spending: spent};
        }))""",
        arguments,
    )
    outcomes = []
    for (rule, X, budgets, y, market, price), ours in zip(cases, json.loads(text), strict=True):
        outcome = simulate_market(rule, X, budgets, y, market=market, price=price, random_state=0)
        assert ours["shoppers"] == outcome.shoppers.tolist()
        assert float(ours["price"]) == pytest.approx(outcome.price, rel=1e-11)
        assert ours["moved"] == outcome.moved.tolist()
        assert ours["outOfReach"] == outcome.out_of_reach.tolist()
        assert ours["accuracy"] == outcome.accuracy
        assert ours["accuracyBefore"] == outcome.accuracy_before
        assert ours["cost"] == pytest.approx(outcome.cost, rel=1e-11)
        assert ours["revenue"] == pytest.approx(outcome.revenue, rel=1e-11)
        assert ours["profit"] == pytest.approx(outcome.profit, rel=1e-9)
        assert ours["spending"] == pytest.approx(outcome.spending.sum(axis=0), abs=1e-8)
        outcomes.append(outcome)
    return outcomes


def test_seeded_markets_with_other_sellers_settle_as_in_the_library(call):
    cases, seen = [with_other_sellers(seed) for seed in range(1200)], Counter()
    for (rule, X, budgets, _, market, price), outcome in zip(
        cases, settled_alike(call, cases), strict=True
    ):
        if price is not None:
            seen["frozen at a loss"] += outcome.profit < 0
            continue
        sellers = "competition" if market.competitive else "monopoly"
        buyers = outcome.moved.sum()
        for term in ("unit_costs", "capacity", "price_caps"):
            without = simulate_market(rule, X, budgets, market=replace(market, **{term: None}))
            if (sellers, term) != ("competition", "price_caps"):  # A cap is never below the cost.
                seen[f"{sellers}, {term} matters"] += without.moved.sum() != buyers
        places = int((market.capacity or 1) * len(X) + 1e-9)
        seen[f"{sellers}, all places filled"] += 0 < buyers == places
        spent = np.isclose(outcome.cost, budgets) & (outcome.cost > 0)
        seen[f"{sellers}, tied buyers"] += spent.sum() > 1
        seen[f"{sellers}, shut out"] += outcome.out_of_reach.any() and buyers > 0
        seen["a second feature"] += outcome.revenue > 1.001 * np.sum(
            outcome.price * outcome.demand[outcome.moved]
        )
        seen["on offer, unsold"] += (
            bool(market.price_caps) and not buyers and outcome.price < np.inf
        )
    assert min(seen.values()) >= 5, seen


def test_seeded_markets_with_rivals_settle_as_in_the_library(call):
    cases = [with_other_sellers(seed, [2, 3, 16][seed // 3 % 3]) for seed in range(600)]
    cases, seen = [case for case in cases if not case[4].competitive], Counter()
    for (rule, X, budgets, _, market, price), outcome in zip(
        cases, settled_alike(call, cases), strict=True
    ):
        alone = replace(market, sellers=OnePrice())
        alone = simulate_market(rule, X, budgets, market=alone, price=price)
        seen[market.sellers.n, bool(market.unit_costs)] += outcome.price < alone.price
    assert len(seen) == 6
    assert min(seen.values()) >= 3, seen


def test_seeded_markets_where_some_shop_settle_as_in_the_library(call):
    cases, seen, rng = [], Counter(), np.random.RandomState(0)
    for seed in range(500):
        *users, market, price = (with_other_sellers if seed % 5 < 4 else random_market)(seed)
        drawn = {"participation": rng.choice([0, 0.5, 0.8, 1]), "budget_error": rng.choice([0, 1])}
        cases.append((*users, replace(market, **drawn), price))
    for (rule, X, budgets, _, market, price), outcome in zip(
        cases, settled_alike(call, cases), strict=True
    ):
        sellers = [term for term in SELLERS if getattr(market, term)] or ["the paper's"]
        for term, usual in {"participation": 1, "budget_error": 0}.items():
            terms = {"market": replace(market, **{term: usual}), "price": price, "random_state": 0}
            matters = (simulate_market(rule, X, budgets, **terms).moved != outcome.moved).any()
            for kind in sellers:
                seen[kind, term] += matters and outcome.moved.any()
    assert len(seen) == 10
    assert min(seen.values()) >= 3, seen


def test_seeded_markets_settle_as_in_the_library(call):
    cases = [random_market(seed) for seed in range(600)]
    seen = dict.fromkeys(["tied buyers", "tied revenue", "on the line", "shut out", "no sale"], 0)
    for (rule, X, budgets, *_), outcome in zip(cases, settled_alike(call, cases), strict=True):
        able = (outcome.demand > 0) & ~outcome.out_of_reach & (budgets > 0)
        limits = budgets[able] / outcome.demand[able]
        earned = np.array([p * outcome.demand[able][limits >= p].sum() for p in set(limits)])
        peaks = set(np.round(np.log([*set(limits)]), 9)[earned > earned.max(initial=0) - 1e-9])
        seen["tied buyers"] += np.sum(limits == outcome.price) > 1
        seen["tied revenue"] += len(peaks) > 1
        seen["on the line"] += (rule.signed_distance(X) == 0).any()
        seen["shut out"] += outcome.out_of_reach.any() and outcome.moved.any()
        seen["no sale"] += not outcome.moved.any()
    assert min(seen.values()) >= 10, seen


@pytest.mark.parametrize(("sharpness", "temperature"), [(1, 0.3), (100, 1e-3), (0.01, 10)])
def test_the_smooth_price_is_the_librarys(call, sharpness, temperature):
    blur = {"sort_temperature": temperature, "revenue_sharpness": sharpness}
    markets = np.random.RandomState(0).randint(0, 7, (40, 2, 6)).tolist()
    prices = call(
        "learning/gradients.js",
        "({smoothPrice}, [markets, blur]) => markets.map(each => smoothPrice(...each, blur).price)",
        [markets, blur],
    )
    assert prices == pytest.approx([smooth_price(*each, **blur).item() for each in markets])


@pytest.mark.parametrize("seed", [0, 7, 2**32 - 1])
def test_a_seed_deals_numpys_batches(call, seed):
    dealt = call(
        "learning/random.js",
        """({RandomState}, seed) => {
          const random = new RandomState(seed);
          return [1000, 1, 513].map(count => random.permutation(count));
        }""",
        seed,
    )
    rng = np.random.RandomState(seed)
    assert dealt == [rng.permutation(count).tolist() for count in (1000, 1, 513)]


@pytest.mark.parametrize(
    "settings",
    [{}, {"batch_size": 128, "revenue_sharpness": 1}, {"sort_temperature": 0.5, "alpha": 0}],
)
def test_masc_takes_pythons_steps(call, users, settings):
    X, y, budgets = users
    model = MASCClassifier(epochs=20, C=1, random_state=3, progress=False, **settings)
    start, *rules = model.fit(X, y, budgets).rule_curve_
    steps = call(
        "learning/masc.js",
        "({descend}, inputs) => [...descend(...inputs)]",
        [
            rule_json(start),
            {"X": X.to_numpy().tolist(), "y": y.tolist(), "budgets": budgets.tolist()},
            parts.training(model, {}).options["settings"],
        ],
    )
    per_epoch = -(-len(X) // model._paper.batch_size)
    for step, rule in zip(steps[per_epoch - 1 :: per_epoch], rules, strict=True):
        expected = [*rule.weights, rule.bias]
        assert [*step["weights"], step["bias"]] == pytest.approx(expected, rel=1e-12)
    assert abs(rules[-1].bias - start.bias) > 0.01
