"""A column that records the outcome is found, and a strong predictor is not taken for one."""

import numpy as np
import pandas as pd
import pytest

from masc_advisor.plan.leaks import leak_in
from masc_advisor.plan.planning import plan_table
from masc_lib import read_adult_census, read_credit_table

LEAKS = {
    "a weight": lambda y, rng: np.where(y, 3.5, 1),
    "an amount": lambda y, rng: np.where(y, 0, rng.randint(1, 4000, len(y))),
    "an amount that some lack": lambda y, rng: (
        (1 - y) * rng.randint(1, 900, len(y)) * (rng.rand(len(y)) > 0.08)
    ),
    "a gap": lambda y, rng: np.where(y, rng.randint(50, 400, len(y)), np.nan),
    "a category": lambda y, rng: np.where(
        y, rng.choice(list("ace"), len(y)), rng.choice(list("bd"), len(y))
    ),
    "codes": lambda y, rng: 2 * rng.randint(4, size=len(y)) + y,
    "a mark that decides": lambda y, rng: 50 * (y + rng.rand(len(y))),
}


@pytest.mark.parametrize("kind", LEAKS)
@pytest.mark.parametrize(("rows", "rate"), [(300, 0.6), (60_000, 0.98)])
def test_each_kind_of_leak_is_found(kind, rows, rate, rng):
    y = (rng.rand(rows) < rate).astype(int)
    assert "tells the label in" in leak_in(pd.Series(LEAKS[kind](y, rng)), y)


def test_strong_honest_predictors_raise_no_alarm(rng):
    for rows, rate, gap in (
        (n, r, g) for n in (100, 400, 5000) for r in (0.2, 0.5) for g in (2, 3)
    ):
        y = (rng.rand(rows) < rate).astype(int)
        score = pd.Series(rng.normal(gap * y))  # A gap of 3 is an AUC of 0.98.
        forms = [
            *(
                score,
                score.round(),
                np.exp(score),
                (score > gap / 2) * 1,
                score.round().astype(str),
            ),
            score.mask(rng.rand(rows) < 0.6 - 0.5 * y),
            score.where((y == 1) | (rng.rand(rows) < 0.5), 0),  # Some failures have a mark of 0.
            pd.Series(rng.randint(rows // 2, size=rows)).astype(str),
        ]
        assert [leak_in(form, y) for form in forms] == [None] * len(forms)


@pytest.mark.parametrize(
    ("read", "label"),
    [(read_adult_census, "income"), (read_credit_table, "default payment next month")],
)
def test_real_tables_raise_no_alarm(read, label):
    table = plan_table(read(), label=label, favourable_label=read()[label].iloc[0])
    assert table.leaks == {}


@pytest.mark.parametrize(("mark", "otherwise"), [("too poor", None), (None, "paid"), (250, 0)])
def test_a_column_that_marks_part_of_one_class_is_left_out_unless_named(
    mark, otherwise, loans, rng
):
    table = loans()
    table["after"] = np.where((table.repaid == 0) & (rng.rand(400) < 0.6), mark, otherwise)
    found, kept = (plan_table(table, label="repaid", categories=named) for named in ([], "after"))
    assert list(found.leaks) == list(kept.leaks) == ["after"]
    assert ("after" in found.data.X, "after" in kept.data.X) == (False, True)


def test_a_leak_is_left_out_and_named_first_with_the_way_to_keep_it(run, loans):
    table = loans()
    table["written_off"] = (1 - table.repaid) * table.score
    found, kept = run(table), run(table, numbers="written_off")
    assert found.leaks == kept.leaks == ["written_off"]
    assert str(found).startswith(
        "Leak: 'written_off' seems to record the outcome, and is left out."
    )
    assert "--numbers written_off" in found.verdict
    assert found.methods["naive"].auc < 0.9 < 0.99 < kept.methods["naive"].auc
    assert kept.verdict.startswith("Leak: You kept 'written_off'")
    with pytest.raises(ValueError, match="'written_off' seems to record the outcome"):
        run(table, exclude="score")


def test_a_leak_that_is_spread_over_columns_is_found_too(run, loans, rng):
    table = loans()
    status = pd.get_dummies(2 * rng.randint(3, size=400) + table.repaid, prefix="status")
    assert run(table.join(status.astype(int))).leaks == list(status)
    lent = rng.uniform(1000, 9000, 400)
    together = run(table.assign(lent=lent, returned=lent - 1500 * (1 - table.repaid)))
    assert together.leaks == []
    assert together.verdict.startswith("Leak: Together, the features give the outcome away.")
