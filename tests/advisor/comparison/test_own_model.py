"""A user's own model beside our rules."""

import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.compose import make_column_transformer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier

from masc_advisor.report.json_output import as_json
from masc_advisor.report.page import report_html
from masc_advisor.rule.lines import CategoryPoints, NumberPoints
from masc_lib import OnePrice, Scorecard, simulate_market


def as_it_is(evaluation):
    return evaluation.methods.get("yours_as_is", evaluation.methods["yours"])


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(StandardScaler(), LogisticRegression()),
        FixedThresholdClassifier(LogisticRegression(), threshold=0.7),
        DecisionTreeClassifier(max_depth=3),
    ],
)
def test_it_is_refitted_and_meets_the_librarys_own_market(run, loans, rng, model):
    debt = rng.uniform(0, 9, 400)
    evaluation = run(loans(400, 2 - debt / 2, debt=debt), model=model)
    own, test = as_it_is(evaluation), evaluation.data.split()[2]
    assert not hasattr(model, "classes_")
    market = replace(evaluation.market, menu_size=evaluation.stock.menu_size)
    if not isinstance(model, DecisionTreeClassifier):
        market = replace(market, sellers=OnePrice())
    outcome = simulate_market(own.model, test.X, test.budgets, test.y, market=market)
    assert outcome.moved.any()
    assert own.accepted_before == outcome.accepted_before
    # A threshold of its own is only known to lie between two training users.
    assert own.scores == [pytest.approx(outcome.accuracy, abs=0.013)]
    assert own.bar == (pytest.approx(getattr(model, "threshold", 0.5), abs=0.01), "probability")
    assert "your model's accuracy" in evaluation.verdict


def test_a_model_that_takes_no_text_or_gaps_gets_numbers(run, mixed):
    evaluation = run(mixed, model=make_pipeline(StandardScaler(), LogisticRegression()))
    assert as_it_is(evaluation).auc == pytest.approx(evaluation.methods["naive"].auc, abs=0.01)


class OnlyZeroAndOne(LogisticRegression):
    def fit(self, X, y):
        if set(y) != {0, 1}:
            raise ValueError("Invalid classes.")
        return super().fit(X, y)


@pytest.mark.parametrize(
    ("labels", "model"),
    [
        ((1, 0), LogisticRegression(class_weight={0: 1, 1: 5})),
        ((True, False), LogisticRegression(class_weight={False: 1, True: 5})),
        (("yes", "no"), LogisticRegression(class_weight={"no": 1, "yes": 5})),
        (("yes", "no"), OnlyZeroAndOne(class_weight={0: 1, 1: 5})),
    ],
)
def test_its_class_weights_refer_to_the_tables_own_labels(run, loans, labels, model):
    table = loans()
    table["default"] = np.array(labels)[table.pop("repaid")]
    evaluation = run(table, label="default", model=model)
    train, _, test = evaluation.data.split()
    strict = LogisticRegression(class_weight={0: 5, 1: 1}).fit(train.X, train.y)
    assert as_it_is(evaluation).accepted_before == strict.predict(test.X).mean() < 0.3


def test_a_model_that_cannot_be_fitted_shows_its_first_error_and_what_it_was_given(run, mixed):
    model = make_pipeline(
        make_column_transformer((OneHotEncoder(), ["grade", "sex"])), LogisticRegression()
    )
    with pytest.raises(ValueError, match=r"given 'score'.*categories=.*own error") as caught:
        run(mixed, model=model)
    assert "grade" not in str(caught.value.__cause__)
    assert as_it_is(run(mixed, model=model, categories=["sex"])).auc > 0.5


def test_a_frozen_pipeline_needs_no_column_that_it_drops(run, loans, tmp_path):
    table = loans(id=[f"A{row}" for row in range(400)])
    table.to_csv(path := tmp_path / "loans.csv", index=False)
    steps = make_column_transformer((StandardScaler(), ["score"]))
    model = make_pipeline(steps, LogisticRegression()).fit(table[["id", "score"]], table.repaid)
    scores = [as_it_is(run(each, model=FrozenEstimator(model))).scores for each in (path, table)]
    assert scores[0] == scores[1]


def test_a_frozen_model_keeps_its_fit_its_columns_and_its_labels(run, loans, rng):
    def table(seed):
        made = loans(seed=seed, owner=rng.choice(["Yes", "No"], 400), sex=rng.randint(2, size=400))
        return made.assign(default=np.where(made.pop("repaid"), "no", "yes"))

    old, new = table(1), table(2)
    steps = make_column_transformer((OneHotEncoder(), ["owner"]), remainder=StandardScaler())
    model = make_pipeline(steps, LogisticRegression()).fit(old.drop(columns="default"), old.default)
    evaluation = run(new, label="default", model=FrozenEstimator(model))
    tested = new.loc[evaluation.data.split()[2].X.index].drop(columns="default")
    assert as_it_is(evaluation).model is model
    assert as_it_is(evaluation).accepted_before == np.mean(model.predict(tested) == "no")
    assert any("was not refitted" in warning for warning in evaluation.warnings)


def test_a_model_that_wins_is_kept_at_a_stated_bar_and_no_worse_rule_is_saved(run, loans, rng):
    age = rng.randint(20, 70, 1500)
    table = loans(1500, 5 - abs(age - 45) / 2.5, slope=0.7, age=age)
    evaluation = run(table, model="boosting")
    assert evaluation.best == "yours"
    bar = evaluation.methods["yours"].bar
    assert bar.scale == "probability"
    assert "Deploy: Keep your model" in evaluation.verdict
    assert f"probability {str(bar.value + 1e-5)[:3]}" in evaluation.verdict
    assert json.loads(as_json(evaluation))["saved"] is None
    assert "as a scorecard" not in report_html(evaluation)
    with pytest.raises(ValueError, match=r"no rule to save.*over a point behind"):
        _ = evaluation.rule


def test_a_rule_within_a_point_of_her_winning_model_is_saved_in_its_place(run, loans):
    model = make_pipeline(StandardScaler(), LogisticRegression())
    evaluation = run(loans(), model=model, not_for_sale="score")
    assert (evaluation.best, evaluation.rule.method) == ("yours", "naive")
    assert "--save-rule saves naive, which is at most a point behind." in evaluation.verdict


@pytest.mark.parametrize("label", ["repaid", "defaulted"])
def test_boosting_follows_her_costs_and_directions_whichever_label_is_wanted(run, loans, label):
    table = loans(800)
    table[label] = table.pop("repaid") ^ (label == "defaulted")
    options = {"error_costs": {"false_accept": 5, "false_reject": 1}, "monotone": True}
    own = as_it_is(run(table, label=label, model="boosting", up_to={}, **options))
    assert (own.accepted_before < 0.35, own.auc > 0.75) == (True, True)


def test_a_scorecard_with_a_bad_bar_gets_a_better_one(run, loans, rng):
    owner = rng.rand(1500) < 0.5
    table = loans(1500, 3 * owner - 1.5, owner=np.where(owner, "yes", "no"))
    lines = NumberPoints("score", 600, 0.03), CategoryPoints("owner", levels={"Yes": 3, "No": 0})
    evaluation = run(table, model=Scorecard(lines, threshold=-2))
    moved, own = evaluation.methods["yours"], evaluation.methods["yours_as_is"]
    tested = table.loc[evaluation.data.split()[2].X.index]
    for method in (moved, own):
        assert method.rule.apply(tested).accepted.mean() == method.accepted_before
    assert own.bar.value == -2 < 1 < moved.bar.value
    assert moved.worst_case.value > own.worst_case.value + 0.15


def test_logistic_is_the_naive_model_with_a_bar_to_move(run, mixed):
    evaluation = run(mixed, model="logistic")
    assert as_it_is(evaluation).scores == evaluation.methods["naive"].scores
    assert evaluation.methods["yours"].rule.method == "yours"


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("forest", {}, "must be 'logistic', 'boosting'"),
        (LinearRegression(), {}, "or a scikit-learn classifier"),
        (Scorecard((NumberPoints("height", per_unit=1),), 0), {}, "reads 'height'"),
        (Scorecard((CategoryPoints("grade", levels={"x": 1}),), 0), {}, "most values of 'grade'"),
        (DecisionTreeClassifier(), {"paper_market": True}, "not linear.*Give finite limits"),
    ],
)
def test_a_model_that_cannot_be_compared_is_explained(run, mixed, model, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        run(mixed, model=model, **options)


def test_a_model_that_takes_budgets_gets_them(run, loans):
    class Told(LogisticRegression):
        def fit(self, X, y, budgets=None):
            self.budgets_ = budgets
            return super().fit(X, y)

    found = run(loans(), model=Told())
    assert found.methods["yours"].model.budgets_.tolist() == found.data.split()[0].budgets.tolist()
