import numpy as np
import pandas as pd
import pytest

from masc_advisor.report.tables import scorecard_rows


def test_the_printed_scorecard_adds_up_to_the_rules_points(run, mixed):
    evaluation = run(mixed, up_to={})
    total, her = 0, mixed.dropna().iloc[0]
    for column, _, cases in scorecard_rows(evaluation, evaluation.best):
        points = {case: float(text) for case, text in cases}
        if column in evaluation.plan.categories:
            total += points[str(her[column])]
        else:
            _, step, _, start = cases[0][0].replace(",", "").split()
            total += (her[column] - float(start)) / float(step) * float(cases[0][1])
    assert total == pytest.approx(evaluation.rule.apply(mixed).points[her.name], abs=1)


def test_examples_are_made_up_and_cross_by_modest_steps_within_the_limits(run, mixed):
    evaluation = run(mixed, up_to={"score": 610}, down_to={"debt": 4000})
    method = evaluation.methods["naive"]
    *within, barred = method.examples
    assert len(within) >= 2
    assert all(example.changes for example in within)
    assert (barred.changes, barred.cost) == ({}, np.inf)
    for example in method.examples:
        her = pd.DataFrame([example.values, example.values | example.changes])
        assert method.rule.apply(her).accepted.tolist() == [False, bool(example.changes)]
        assert set(example.changes) <= {"score", "debt"}
        assert example.changes.get("score", 0) <= 610
        assert example.changes.get("debt", np.inf) >= 4000
        assert (
            not (mixed[["score", "debt", "age"]] == her.loc[0, ["score", "debt", "age"]])
            .all(axis=1)
            .any()
        )
    assert (np.diff([example.cost for example in method.examples]) > 0).all()
