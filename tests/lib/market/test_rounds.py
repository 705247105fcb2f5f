"""Rounds against plain loops, and the trials that choose among rules."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from masc_lib import (
    LinearRule,
    Market,
    MarketThresholdClassifier,
    OnePrice,
    RuleTrials,
    market_rounds,
    simulate_market,
)

RULE = LinearRule([1, 1], -1.2)
LIMITS = {"up_to": {"a": 1, "b": 1}}
MARKETS = [
    None,
    Market(**LIMITS),
    Market(**LIMITS, steps={"a": 0.25, "b": 0.5}),
    Market(**LIMITS, sellers=OnePrice(), unit_costs={"a": 1}),
]


def users(seed, count=60):
    rng = np.random.RandomState(seed)
    y = np.arange(count) % 2
    X = pd.DataFrame(rng.uniform(0, 0.6, (count, 2)) + 0.3 * y[:, None], columns=["a", "b"])
    return X, rng.uniform(1, 2, count) * 8**y, y


def assert_same(ours, plain, rounding=0):
    assert ours.summary() == pytest.approx(plain.summary(), rel=rounding, abs=0, nan_ok=True)
    assert np.array_equal(ours.moved, plain.moved)
    np.testing.assert_allclose(ours.features, plain.features, rtol=rounding)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("seed", range(3))
def test_with_nothing_changing_every_round_is_the_one_market(seed, market):
    plain = simulate_market(RULE, *users(seed), market=market)
    rounds = list(market_rounds(RULE, *users(seed), market=market, n_rounds=3))
    assert len(rounds) == 3
    for outcome in rounds:
        assert_same(outcome, plain)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("seed", range(3))
def test_rounds_are_a_plain_loop(seed, market):
    X, budgets, y = users(seed)
    market = replace(market or Market(), participation=0.7, budget_error=0.2)

    def update(rule, outcome):
        return LinearRule(rule.weights, rule.bias + 0.2 * (0.5 - outcome.accepted.mean()))

    options = {"market": market, "n_users": 80, "update": update, "random_state": seed}
    rule, rng = RULE, np.random.RandomState(seed)
    for outcome in market_rounds(RULE, X, budgets, y, n_rounds=3, **options):
        draw, rows = rng.randint(2**31 - 1), rng.randint(60, size=80)
        drawn = X.iloc[rows].reset_index(drop=True), budgets[rows], y[rows]
        plain = simulate_market(rule, *drawn, market=market, random_state=draw)
        # The two copies of the rows lie differently in memory, which can move a score's last digit.
        assert_same(outcome, plain, rounding=1e-13)
        assert outcome.rows.tolist() == outcome.features.index.tolist() == rows.tolist()
        assert outcome.model.bias == rule.bias
        rule = update(rule, plain)


def test_a_seed_gives_the_same_users_whatever_the_rule_and_the_market():
    def rows(rule, market, seed):
        options = {"market": market, "n_users": 9, "random_state": seed}
        return [each.rows.tolist() for each in market_rounds(rule, *users(0), **options)]

    other = LinearRule([1, 0]), Market(participation=0.5)
    assert rows(RULE, None, 1) == rows(*other, 1) != rows(RULE, None, 2)


def test_a_seller_keeps_her_memory_and_no_round_is_kept():
    class Climber:
        price = 0.0

        def __call__(self, demand, budgets):
            self.price += 1
            return self.price

    rounds = market_rounds(RULE, *users(0), market=Market(sellers=Climber()))
    first = weakref.ref(next(rounds))
    assert [next(rounds).price for _ in range(2)] == [2, 3]
    gc.collect()
    assert first() is None


def test_the_market_stays_when_the_model_changes():
    X, budgets, y = users(0)
    first = MarketThresholdClassifier(market=Market({"a": 1}), n_thresholds=20).fit(X, y, budgets)
    rounds = market_rounds(first, X, budgets, y, n_rounds=2, update=lambda *_: RULE)
    assert [outcome.market for outcome in rounds] == [first.market] * 2


@pytest.mark.parametrize(("labels", "wanted"), [(["bad", "good"], "good"), ([1, 0], 0)])
def test_an_update_may_refit_on_the_outcome_whatever_the_labels(labels, wanted):
    X, budgets, y = users(0)

    def play(y, **options):
        def refit(_, outcome):
            return LogisticRegression().fit(outcome.features, outcome.positive)

        first = LogisticRegression().fit(X, y)
        rounds = market_rounds(first, X, budgets, y, n_rounds=3, update=refit, **options)
        return [outcome.accuracy for outcome in rounds]

    assert play(np.take(labels, y), favourable_label=wanted) == play(y)


def test_a_round_may_lack_a_class():
    X, budgets, y = users(0)
    for outcome in market_rounds(RULE, X, budgets, y + 1, n_users=1, random_state=0):
        assert outcome.positive == y[outcome.rows]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_rounds": 0}, "n_rounds must be a whole number"),
        ({"n_users": 0.5}, "n_users must be a whole number"),
        ({"update": RuleTrials}, "update must be a function"),
        ({"market": "paper"}, "market must be a Market"),
        ({"random_state": -1}, "random_state must be"),
        ({"y": [0, 1]}, "differ in length"),
    ],
)
def test_a_mistake_shows_at_the_call(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        market_rounds(RULE, *users(0)[:2], **options)


def test_an_update_must_return_a_model():
    with pytest.raises(TypeError, match="update returned None"):
        next(market_rounds(RULE, *users(0), update=lambda *_: None))


BARS = {bar: LinearRule([1, 1], -bar) for bar in (0.2, 0.9, 3.0, 0.5)}


def run(trials, y=None, **options):
    X, budgets, labels = users(0, 2000)
    options = {"n_users": 300, "random_state": 0, "update": trials} | options
    return market_rounds(trials.best_, X, budgets, labels if y is None else y, **options)


@pytest.mark.parametrize(("market", "best"), [(Market(), 3.0), (Market(participation=0.05), 0.9)])
def test_trials_find_the_rule_for_the_market_and_drop_the_rest(market, best):
    trials = RuleTrials(BARS)
    rounds = list(run(trials, market=market))
    assert [outcome.model for outcome in rounds[:4]] == list(BARS.values())
    assert trials.best_ is rounds[-1].model is BARS[best]
    table = trials.table_
    assert table.index[~table.dropped].tolist() == [best]
    assert table.rounds[best] >= 15
    for bar, rule in BARS.items():
        own = [outcome.accuracy for outcome in rounds if outcome.model is rule]
        assert table.accuracy[bar] == pytest.approx(np.mean(own))


def test_trials_read_only_decisions_and_labels():
    trials, blind = RuleTrials(BARS), RuleTrials(BARS)
    hidden = dict.fromkeys(["budgets", "price", "market", "cost_to_cross", "features", "_offer"])
    for outcome in run(trials):
        blind(outcome.model, replace(outcome, **hidden))
        assert blind.best_ is trials.best_
    assert blind.table_.equals(trials.table_)


def test_a_dropped_rule_returns_if_the_leader_was_lucky():
    def outcome(right):
        return simulate_market(LinearRule([1]), np.ones((500, 1)), None, np.arange(500) < right)

    trials = RuleTrials(["steady", "lucky"])
    assert trials("steady", outcome(400)) == "lucky"
    assert trials("lucky", outcome(490)) == "lucky"
    assert trials("lucky", outcome(250)) == "steady" == trials.best_
    trials("a stranger", outcome(500))
    assert trials.table_.rounds.tolist() == [1, 2]


@pytest.mark.parametrize("class_weight", ["balanced", {"no": 4}, {"no": 1, "yes": 3}])
def test_trials_weight_the_classes(class_weight):
    y = np.where((np.arange(2000) % 6) == 1, "yes", "no")
    trials = RuleTrials([RULE], class_weight=class_weight)
    (outcome,) = run(trials, y, n_rounds=1)
    expected = outcome.balanced_accuracy
    if class_weight != "balanced":
        weights = [class_weight.get(label, 1) for label in y[outcome.rows]]
        expected = np.average(outcome.accepted == outcome.positive, weights=weights)
    assert trials.table_.accuracy[0] == pytest.approx(expected)


def test_trials_refuse_what_they_cannot_judge():
    for rules, message in [([], "rules is empty"), (RULE, "a list or a dict")]:
        with pytest.raises((TypeError, ValueError), match=message):
            RuleTrials(rules)
    with pytest.raises(ValueError, match="class_weight must be"):
        RuleTrials([RULE], class_weight="equal")
    with pytest.raises(ValueError, match="there are two classes"):
        next(run(RuleTrials([RULE], class_weight={"no": 1, "yes": 2})))
    with pytest.raises(ValueError, match="pass y to market_rounds"):
        next(market_rounds(RULE, *users(0)[:2], update=RuleTrials([RULE])))
