import pandas as pd
import polars
import pytest

from masc_advisor.rule.rule_file import load_rule
from masc_advisor.rule.scorecard import CategoryPoints, NumberPoints, Scorecard

RULE = Scorecard(
    (
        NumberPoints("debt", 500.0, -0.1, -20.0),
        CategoryPoints("grade", False, {"B": 0.0, "A": 30.0}, -5.0, -7.0),
    ),
    threshold=10.0,
)


def test_every_saved_rule_makes_its_models_decisions(run, mixed, tmp_path):
    mixed.loc[::40, "debt"] = -7
    evaluation = run(mixed, missing={"debt": -7})
    new = mixed.drop(columns=["repaid", "savings", "sex"]).iloc[::-1, ::-1]
    new.to_csv(tmp_path / "new.csv", index=False)
    for name, method in evaluation.methods.items():
        method.rule.save(tmp_path / f"{name}.json")
        rule = load_rule(tmp_path / f"{name}.json")
        assert rule == method.rule
        expected = method.model.predict(evaluation.data.X)[::-1].tolist()
        for table in (new, polars.from_pandas(new), tmp_path / "new.csv"):
            assert rule.apply(table).accepted.tolist() == expected
    assert rule.apply(new.rename(index=str)).index.tolist() == [str(row) for row in new.index]


def test_unknown_and_missing_values_earn_their_own_points():
    new = pd.DataFrame({"DEBT": ["$400", "", "500", "500"], "grade": ["b", "A", "Z", None]})
    with pytest.warns(UserWarning, match="does not list 'Z' in 'grade'"):
        decisions = RULE.apply(new)
    assert decisions.points.tolist() == [10, 10, -5, -7]
    assert decisions.accepted.tolist() == [True, True, False, False]
    with pytest.raises(ValueError, match="no column called 'grade'"):
        RULE.apply(new[["DEBT"]])
