import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import LogisticRegression

from masc_lib import (
    LinearRule,
    Market,
    MarketThresholdClassifier,
    RetrainingClassifier,
    RobustMarketClassifier,
    bootstrap_market,
    buyers_at,
    exact_price,
    load_adult,
    simulate_market,
)
from masc_lib.learning import robust
from masc_lib.learning.kernels.resampled import ResampledMarkets
from masc_lib.learning.logistic import logistic_regression
from masc_lib.market.sellers import OnePrice, Queue


def quick(**settings):
    return RobustMarketClassifier(**{"n_generations": 12, "random_state": 0} | settings)


@pytest.mark.parametrize("case", ["smooth", "ties", "nobody can pay", "nobody is rejected"])
def test_resampled_markets_get_their_exact_prices(case):
    rng = np.random.RandomState(0)
    demand, budgets = np.maximum(rng.normal(1, 1, 200), 0), rng.lognormal(size=200)
    demand, budgets = {
        "smooth": (demand, budgets),
        "ties": (np.ceil(demand), np.floor(budgets) * np.pi),
        "nobody can pay": (demand, 0 * budgets),
        "nobody is rejected": (0 * demand, budgets),
    }[case]
    positive = rng.rand(200) < 0.5
    markets = ResampledMarkets(positive, budgets, count=20, size=150, jitter=0, rng=rng)
    prices = [exact_price(demand[drawn], budgets[drawn]).price for drawn in markets.users]
    accepted = [(demand == 0) | buyers_at(price, demand, budgets) for price in prices]
    assert (
        markets.settle(Queue(demand, budgets), OnePrice()).correct.tolist()
        == (accepted == positive).sum(axis=1).tolist()
    )


def test_a_margin_keeps_the_rule_off_the_cliff():
    train = load_adult().rescale(16).split(100)[0]

    def jump_rate(margin):
        model = RobustMarketClassifier(4000, margin=margin, n_generations=32, random_state=0)
        outcome = simulate_market(
            model.fit(train.X, train.y, train.budgets), train.X, train.budgets
        )
        return bootstrap_market(outcome, market_size=1000).jump_rate

    assert jump_rate(8) < jump_rate(0) / 2


def test_units_of_features_and_budgets_do_not_matter(users):
    X, y, budgets = users
    other = X * [1e6, 1e-4] + [-3e7, 5], y, budgets * 1234
    accepted = [
        simulate_market(quick().fit(*data), data[0], data[2]).accepted for data in (users, other)
    ]
    assert accepted[0].tolist() == accepted[1].tolist()
    assert np.mean(accepted[0] == y) > 0.95


def test_sixty_unscaled_features_beat_the_naive_model_and_its_best_threshold():
    rng = np.random.RandomState(0)
    y = rng.randint(2, size=8000)
    Z = rng.normal(size=(8000, 60)) + 0.15 * y[:, None]
    X, budgets = Z * 10.0 ** rng.uniform(-3, 5, 60), rng.lognormal(y, 0.5)
    train, test = slice(4000), slice(4000, None)
    ours = quick().fit(X[train], y[train], budgets[train]).score(X[test], y[test], budgets[test])
    naive = LogisticRegression().fit(Z[train], y[train])
    threshold = MarketThresholdClassifier().fit(Z[train], y[train], budgets[train])
    assert ours > simulate_market(naive, Z[test], budgets[test], y[test]).accuracy + 0.15
    assert ours > threshold.score(Z[test], y[test], budgets[test]) - 0.01


@pytest.mark.parametrize("columns", [["a"], ["a", "b"]])
def test_a_positive_weight_is_kept_though_having_none_would_score_more(users, columns):
    X, y, _ = users
    X = -X[columns].assign(constant=1.0)
    model = quick().fit(X, y)
    assert model.coef_.max() > 0
    assert model.coef_[0, -1] == 0
    assert simulate_market(
        LogisticRegression().fit(X[columns], y), X[columns], None, y
    ).accuracy > (model.score(X, y))


def test_a_seed_fixes_the_model(users):
    first, again, other = (quick(random_state=seed).fit(users[0], users[1]) for seed in (0, 0, 1))
    assert first.coef_.tolist() == again.coef_.tolist() != other.coef_.tolist()


def test_a_sample_of_a_large_table_keeps_a_rare_class(users, monkeypatch):
    monkeypatch.setattr(robust, "_MOST_USERS", 20)
    X, _, budgets = users
    rare = np.arange(300) == 7
    X = X.assign(b=X.b + 9 * rare)
    model = quick(market=Market(up_to={}), class_weight="balanced").fit(X, rare, budgets)
    assert_array_equal(model.predict(X), rare)


def test_too_many_features_are_refused_before_any_search():
    X = np.random.RandomState(0).rand(20, 501)
    with pytest.raises(ValueError, match="at most 500 features, and X has 501"):
        quick().fit(X, np.arange(20) % 2)


def test_slow_jobs_show_progress_unless_told_not_to(users, monkeypatch, capsys):
    monkeypatch.setattr("masc_lib._progress.SECONDS_BEFORE_PROGRESS", 0)
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    for progress in (False, True):
        model = quick(progress=progress).fit(*users)
        RetrainingClassifier(n_rounds=1, progress=progress).fit(*users)
        bootstrap_market(simulate_market(model, users[0], users[2]), 2, progress=progress)
        shown = capsys.readouterr().err
        assert [name in shown for name in ("Rules", "Rounds", "Markets")] == [progress] * 3


@pytest.mark.parametrize(
    "setting", [{"market_size": 0}, {"margin": -1}, {"n_markets": 0.5}, {"n_generations": 0}]
)
def test_bad_settings_are_named(users, setting):
    with pytest.raises(ValueError, match=f"{next(iter(setting))} must be"):
        quick(**setting).fit(*users)


def test_no_warning_filter_is_changed_even_for_a_moment(users):
    """The filters belong to the process, so fits in two threads would leave the change behind."""
    seen = []

    class Watched(RobustMarketClassifier):
        def _logistic(self, X, users):
            seen.append(list(warnings.filters))
            return super()._logistic(X, users)

    Watched(n_markets=2, n_generations=4).fit(*users)
    assert seen == [warnings.filters]


def test_the_threshold_baseline_keeps_the_naive_direction_and_finds_the_best_bar(users):
    X, y, _ = users
    budgets = 1 + X.a**2
    model = MarketThresholdClassifier(0.01, scale_free=False).fit(X, y, budgets)
    naive = logistic_regression(0.01)
    assert model.coef_ == pytest.approx(naive.fit(X, y).coef_)
    rules = [LinearRule(model.coef_[0], -bar) for bar in np.geomspace(0.01, 100, 300)]
    best = max(simulate_market(rule, X, budgets, y).accuracy for rule in rules)
    assert model.score(X, y, budgets) >= best - 0.01
