import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from masc_lib import FixedPriceClassifier, LinearRule, simulate_market


@pytest.mark.parametrize("held_out", [False, True])
def test_threshold_is_the_best_at_the_naive_price(users, held_out):
    X, y, budgets = users
    budgets = np.random.default_rng(0).permutation(budgets)
    train = X[:200], y[:200], budgets[:200]
    X, y, budgets = (X[200:], y[200:], budgets[200:]) if held_out else train
    extra = {"X_val": X, "y_val": y, "budgets_val": budgets} if held_out else {}
    model = FixedPriceClassifier(scale_free=False).fit(*train, **extra)
    naive = LogisticRegression().fit(*train[:2])
    assert model.coef_ == pytest.approx(naive.coef_)
    assert model.price_ == pytest.approx(simulate_market(naive, train[0], train[2]).price)

    def accuracy(rule):
        return simulate_market(rule, X, budgets, y, price=model.price_).accuracy

    on_grid = [accuracy(LinearRule(naive.coef_[0], bias)) for bias in np.linspace(-15, 0, 600)]
    assert accuracy(model) >= max(on_grid) > accuracy(naive)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y_val": None}, "both X_val and y_val"),
        ({"budgets_val": [1, 1]}, "budgets_val exactly when budgets is given"),
        ({"X_val": [[np.nan], [1]]}, "X_val contains NaN"),
        ({"y_val": [0, 2]}, "y_val contains 2"),
        ({"y_val": [0]}, "y_val and X_val differ in length"),
    ],
)
def test_bad_held_out_data_is_named(change, message):
    X, y = [[0], [1]], [0, 1]
    with pytest.raises(ValueError, match=message):
        FixedPriceClassifier().fit(X, y, **{"X_val": X, "y_val": y, **change})
