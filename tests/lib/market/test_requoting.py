"""The quick ways to price many markets give what pricing each one gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from masc_lib import ByBudget, Cournot, LinearRule, Market, OnePrice, exact_price, simulate_market
from masc_lib.market.pricing import best_revenues
from masc_lib.market.requoting import Requoter
from masc_lib.market.simulation import open_shop

LIMITS = {0: 1.5, 1: 2, 2: 1}
STEPS = dict.fromkeys(LIMITS, 0.5)
RULE = LinearRule([1, 2, 0.5], -2)


@pytest.fixture
def users():
    rng = np.random.RandomState(0)
    return rng.normal(size=(200, 3)).round(1), rng.lognormal(size=200).round(1)


@pytest.mark.parametrize("size", [1, 150])
@pytest.mark.parametrize(
    "market",
    [
        Market(),
        Market(LIMITS),
        Market(LIMITS, participation=0.5),
        Market(LIMITS, unit_costs=dict.fromkeys(LIMITS, 0.1)),
        Market(LIMITS, capacity=0.1),
        Market(LIMITS, sellers=OnePrice()),
        Market(LIMITS, steps=STEPS, sellers=Cournot(2)),
        Market(LIMITS, sellers=ByBudget(2)),
    ],
)
def test_a_resample_gets_the_quote_of_a_market_of_its_own(users, market, size):
    outcome = simulate_market(RULE, *users, market=market, random_state=0)
    offer, budgets, shoppers = outcome._offer, outcome.budgets, outcome.shoppers
    quote = Requoter(offer, budgets, shoppers)
    for drawn in np.random.RandomState(1).randint(200, size=(20, size)):
        choice, level = offer.take(drawn).quote(budgets[drawn], shoppers[drawn])
        assert quote(drawn)[0] == choice
        assert_array_equal(quote(drawn)[1], level)


@pytest.mark.parametrize("market", [Market(), Market(LIMITS), Market(LIMITS, steps=STEPS)])
def test_rows_of_prices_give_the_bills_and_the_revenue_of_each(users, market):
    demand, budgets = open_shop(RULE, users[0], market).demand, users[1]
    prices = np.random.RandomState(1).lognormal(size=(9, 3))
    bills = demand.bills(prices)
    assert_array_equal(bills, [demand.bills(row) for row in prices])
    assert_allclose(best_revenues(bills, budgets), [exact_price(b, budgets).revenue for b in bills])
