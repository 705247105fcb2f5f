"""What a page computes in Vega-Lite must be what the library computes in Python."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from masc_lib import LinearRule, exact_price, expected_price, simulate_market, smooth_price

LARGEST_TABLE = """async (host, field) => {
  await host.view.runAsync();
  const tables = Object.keys(host.view._runtime.data).map(name => host.view.data(name));
  return tables
    .filter(rows => rows.length && field in rows[0] && !("step" in rows[0]))
    .reduce((a, b) => (a.length >= b.length ? a : b))
    .map(row => JSON.parse(JSON.stringify(row)));
}"""


def slide(page, positions, field="sets_price"):
    """Set the sliders of a page's interactive chart, and return the rows that it computed."""
    chart = page.locator(".masc-chart:has(input)")
    for name, value in positions.items():
        chart.locator(f"input[name={name}]").fill(str(value))
    return pd.DataFrame(chart.evaluate(LARGEST_TABLE, field))


def plane_demand(users, angle, bar, origin=5):
    weights = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return LinearRule(weights, -bar - origin * sum(weights)).demand(users[["x1", "x2"]])


MARKETS = {
    "00_start": (
        {"angle": [45, 45, 0, 90, 20], "bar": [0, 2, 1, -2, 4], "inequality": [8, 8, 1, 32, 3]},
        lambda users, angle, bar, inequality: (
            plane_demand(users, angle, bar),
            inequality**users.wealth,
        ),
    ),
    "01_market": (
        {"angle": [45, 0, 90], "bar": [0.7, 2, -1]},
        lambda users, angle, bar: (plane_demand(users, angle, bar), users.budget),
    ),
    "03_exact_price": (
        {"budget_of_E": [4, 5.3, 5.4, 8]},
        lambda users, budget_of_E: (
            users.demand,
            users.budget.mask(users.user == "E", budget_of_E),
        ),
    ),
    "06_price_jumps": (
        {"newcomer": [1, 2.5, 4.5, 6, 10]},
        lambda users, newcomer: (users.needs.mask(users.user == "new", newcomer), None),
    ),
    "07_unequal_budgets": (
        {"alpha": [0, 4, 16, 32]},
        lambda users, alpha: (users.u, users.u**-alpha),
    ),
    "08_raising_the_bar": (
        {"threshold": [0, 1, 1, 3], "richest": [5, 5, 1, 3]},
        lambda users, threshold, richest: (
            (threshold - users.z).clip(0),
            1 + (richest - 1) * (users.z + 1) / 2,
        ),
    ),
    "09_separation": (
        {"angle": [90, 0, 0, 30], "threshold": [0.75, 0.5, 1.5, 0], "rich": [5, 5, 5, 2]},
        lambda users, angle, threshold, rich: (
            plane_demand(users, angle, threshold, origin=0),
            np.where(users.y, rich, 1),
        ),
    ),
}


@pytest.mark.parametrize("chapter", MARKETS)
def test_sliders_find_the_exact_price(visit, chapter):
    page = visit(f"notebooks/{chapter}")
    sliders, market = MARKETS[chapter]
    for values in zip(*sliders.values(), strict=True):
        positions = dict(zip(sliders, values, strict=True))
        users = slide(page, positions)
        exact = exact_price(*market(users, **positions))
        assert len(users) >= 6
        assert users.price[0] == pytest.approx(exact.price, rel=1e-9)
        assert users.moved.tolist() == exact.buyers.tolist()


def test_the_playground_prints_the_librarys_accuracy(visit):
    page = visit("notebooks/00_start")
    users = slide(page, {"angle": 0, "bar": 2, "inequality": 10})
    outcome = simulate_market(LinearRule([1], -7), users[["x1"]], 10**users.wealth, users.y)
    shown = page.locator(".masc-chart svg").text_content()
    assert f"before the market: {outcome.accuracy_before:.1%}" in shown
    assert f"after the market: {outcome.accuracy:.1%}" in shown


@pytest.mark.parametrize(
    ("chapter", "positions", "demand"),
    [
        ("04_price_setter", {"sd": 0.7}, stats.norm(4, 0.7)),
        ("04_price_setter", {"sd": 2}, stats.norm(4, 2)),
        ("05_beta_and_uniform", {"a": 0.5, "b": 4, "nearest": 1}, stats.beta(0.5, 4, 1, 9)),
        ("05_beta_and_uniform", {"a": 3, "b": 0.5, "nearest": 0}, stats.beta(3, 0.5, 0, 9)),
    ],
)
def test_sliders_find_the_expected_price(visit, chapter, positions, demand):
    slices, expected = slide(visit(f"notebooks/{chapter}"), positions), expected_price(demand)
    assert slices.price[0] == pytest.approx(expected.price, rel=0.01)
    assert slices.best[0] == pytest.approx(expected.revenue, rel=1e-3)


@pytest.mark.parametrize(("sharpness", "temperature"), [(0, -0.5), (2, -3), (-2, 1)])
def test_sliders_find_the_smooth_price(visit, sharpness, temperature):
    positions = {"log_sharpness": sharpness, "log_temperature": temperature}
    curve = slide(visit("notebooks/10_smooth_price"), positions, field="smooth")
    blur = {"sort_temperature": 10**temperature, "revenue_sharpness": 10**sharpness}
    library = [smooth_price([1, 2, 2, 3, 4, 6], [5, 7, 5, 6, E, 3], **blur) for E in curve.E]
    assert len(curve) > 100
    np.testing.assert_allclose(curve.smooth, library, rtol=1e-9)
