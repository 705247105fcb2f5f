"""A trained rule admits fresh rows from its population, and shows nobody's own value."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from masc_advisor.rule.lines import NumberPoints
from masc_advisor.rule.scorecard import Scorecard
from masc_advisor.rule.training import trained_on

SKEWED = [
    lambda rng, n, shape: rng.lognormal(9, 0.4 + 1.4 * shape, n).round(),
    lambda rng, n, shape: rng.gamma(0.5 + 2 * shape, 4000, n).round(2),
    lambda rng, n, shape: (1000 * rng.pareto(1.5 + 2 * shape, n)).round(),
    lambda rng, n, shape: (rng.rand(n) < 0.2 + 0.6 * shape) * rng.lognormal(7, 1.2, n).round(),
    lambda rng, n, shape: rng.exponential(20 + 80 * shape, n).round(),
]


def population(seed, fresh=2000):
    """Return a table of four skewed amounts and a category with a long tail, and fresh rows."""
    rng = np.random.RandomState(seed)
    size = rng.choice([300, 1000, 3000])
    n, people, odds = size + fresh, {}, 0
    for name, sign in {"income": 1, "debt": -1, "assets": 1, "arrears": -1}.items():
        people[name] = SKEWED[rng.randint(len(SKEWED))](rng, n, rng.rand())
        odds += sign * 3 * (pd.Series(people[name]).rank(pct=True) - 0.5)
    people["debt"] = np.where(rng.rand(n) < 0.05, np.nan, people["debt"])
    people["trade"] = [f"trade {letter}" for letter in np.minimum(rng.zipf(2, n), 40)]
    people["savings"] = rng.lognormal(7, 0.8, n).round()
    people = pd.DataFrame(people).assign(
        repaid=np.where(odds + rng.logistic(size=n) > 0, "yes", "no")
    )
    return people[:size], people[size:]


@pytest.mark.slow
def test_fresh_rows_of_thirty_skewed_tables_are_decided(run, applied):
    shares = []
    for seed in range(30):
        table, fresh = population(seed)
        rule = run(table, n_draws=1).methods["naive"].rule
        shares.append(applied(rule, fresh.to_csv(index=False))[0].accepted.notna().mean())
    assert np.mean(shares) >= 0.99


@pytest.mark.parametrize("slips", [[9_999_999], [4e6, 5e6], [-8e5]])
def test_a_slip_in_training_widens_no_range(slips, rng):
    incomes = rng.lognormal(10.5, 0.4, 500).round()
    card = Scorecard((NumberPoints("income", per_unit=1),), 0)
    clean, slipped = (
        trained_on(card, pd.DataFrame({"income": [*incomes, *more]})).lines[0]
        for more in ([], slips)
    )
    assert slipped.valid == clean.valid


def test_a_column_that_runs_through_zero_has_no_floor(rng, applied):
    seen = pd.DataFrame({"balance": rng.normal(200, 90, 1000).round()})
    rule = trained_on(Scorecard((NumberPoints("balance", per_unit=1),), 0), seen)
    assert applied(rule, "balance\n0.01\n-0.01\n")[0].accepted.tolist() == [True, False]


def test_a_huge_debt_is_not_accepted_for_being_clipped(run, loans, rng, applied):
    debt = rng.uniform(0, 9000, 400).round()
    table = loans(400, (4500 - debt) / 2000, debt=debt)
    table.loc[::80, "debt"] = 700_000 + table.score
    rule = run(table, not_for_sale=["debt"]).methods["naive"].rule
    decisions, _ = applied(rule, "score,debt\n670,8000\n670,25000\n670,700000\n")
    assert decisions.to_dict("list")["accepted"] == [True, None, None]
    assert "passes only because" in decisions.reason[3]


def test_a_saved_rule_holds_no_rare_text_and_nobodys_extreme(run, loans, rng):
    income, bonus = rng.lognormal(10, 0.5, 400).round(), np.zeros(400)
    income[:2], bonus[:6] = [4_321_987, 17], [1200, 2300, 3400, 4500, 5600, 6700]
    job = np.array(["Ines Quill"] + ["diver"] * 4 + [*rng.choice(["clerk", "nurse"], 395)])
    table = loans(400, np.log(income) - 10 + (job == "nurse"), income=income, bonus=bonus, job=job)
    for method in run(table).methods.values():
        text = method.rule.to_json()
        assert not re.search("Quill|diver", text)
        for line in json.loads(text)["lines"]:
            if line["kind"] == "number":
                ordered = np.unique(table[line["column"]])
                extremes = {*ordered[:2], *ordered[-2:]} - {0}
                shown = {end for key in ("clip", "valid", "usual") for end in line.get(key, [])}
                assert extremes.isdisjoint(shown | {line.get("floor")}), line
