import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import polars
import pytest

from masc_advisor.comparison import encoding
from masc_advisor.comparison.scoring import Judge, Users
from masc_advisor.comparison.splits import Luck, Reading, make_splits, usual_splits
from masc_advisor.report.json_output import as_json
from masc_advisor.report.terminal import as_text
from masc_lib import MarketData, OnePrice, evaluate, read_table, simulate_market
from masc_lib.market.market import Market
from masc_lib.market.rule import LinearRule

pytestmark = pytest.mark.usefixtures("quick_learners")
ONCE = {"n_splits": 1, "n_draws": 5}


@pytest.fixture
def data(applicants):
    return read_table(applicants.dropna(), label="ok", budget="cash", groups="town")


def test_the_models_and_the_printed_rules_give_the_reported_outcome(data):
    evaluation, test = evaluate(data, random_state=3, **ONCE), data.split(3)[2]
    assert list(evaluation.models)[:4] == ["naive", "strat", "MASC", "robust"]
    for method, model in evaluation.models.items():
        outcome = simulate_market(model, test.X, test.budgets, test.y)
        reported = evaluation.measures.loc[method].value
        assert reported.to_dict() == pytest.approx(outcome.summary(reported.index))
        meets = test.X @ evaluation.rules[method] >= evaluation.thresholds[method]
        assert meets.tolist() == (outcome.demand == 0).tolist() == model.predict(test.X).tolist()
        in_ayr = outcome.accepted[test.groups.town == "Ayr"].mean()
        assert evaluation.by_group["town"].accepted[method, "Ayr"] == pytest.approx(in_ayr)
        spent, bought = outcome.spending.sum(), evaluation.methods[method].purchases
        assert bought.share.to_dict() == pytest.approx((spent / spent.sum())[spent > 0].to_dict())
        changes = outcome.purchases[bought.index].replace(0, np.nan).median()
        assert bought.change.to_dict() == pytest.approx(changes.to_dict())
    assert evaluation.measures.value["robust", "accuracy"] > evaluation.majority + 0.2


def test_the_test_users_shape_no_model_and_no_choice(data):
    in_test = data.X.index.isin(data.split(0)[2].X.index)
    spoiled = replace(
        data,
        X=data.X.mul(np.where(in_test, -50, 1), axis=0),
        y=np.where(in_test, 1 - data.y, data.y),
        budgets=np.where(in_test, 1e6, data.budgets),
    )
    clean, other = evaluate(data, **ONCE), evaluate(spoiled, **ONCE)
    assert clean.rules.equals(other.rules)
    assert clean.validation_accuracy.equals(other.validation_accuracy)
    assert (clean.best, clean.market) == (other.best, other.market)


def test_five_splits_test_everyone_once_and_the_first_is_the_datas_own(data):
    splits = make_splits(data, 7, seed=4)
    tested = np.concatenate([split.test for split in splits[:5]])
    assert set(tested) == set(range(len(data)))
    assert len(tested) < len(data) + 5
    assert data.X.index[splits[0].test].equals(data.split(4)[2].X.index)
    assert all(sorted(np.concatenate(split)) == list(range(len(data))) for split in splits)
    assert set(splits[5].test) != set(splits[0].test)
    assert [usual_splits(rows) for rows in (400, 30_000, 10**6)] == [5, 3, 2]


@pytest.mark.filterwarnings("error")
def test_with_no_money_nobody_buys_and_the_json_is_still_strict(data):
    evaluation = evaluate(replace(data, budgets=0 * data.budgets), n_splits=2, n_draws=5)
    naive = json.loads(as_json(evaluation), parse_constant=pytest.fail)["methods"]["naive"]
    assert naive["price"]["value"] is naive["welfare"]["value"] is None
    assert naive["accuracy"] == naive["accuracy_before"]
    assert naive["purchases"] == {}
    assert not {"nan", "inf"} & set(as_text(evaluation).lower().split())
    assert "No, since nobody buys" in evaluation.verdict


@pytest.mark.parametrize(
    "sellers",
    [{"capacity": 0.2}, {"competitive": True}, {"unit_costs": {0: 1}}, {"price_caps": {0: 1}}],
)
def test_data_with_other_sellers_is_refused_and_not_judged_under_a_monopoly(data, sellers):
    with pytest.raises(ValueError, match=r"only up_to and down_to.*RobustMarketClassifier"):
        evaluate(replace(data, market=Market(**sellers)))


def test_too_little_data_is_explained(data):
    with pytest.raises(ValueError, match="29 usable rows"):
        evaluate(data.take(slice(29)))
    with pytest.raises(ValueError, match="all of one class: the rarer class has only 1 of"):
        evaluate(replace(data, y=(np.arange(len(data)) == 0).astype(int)))


@pytest.mark.filterwarnings("error")
def test_splits_without_the_rare_class_are_passed_over(data):
    few = data.take(slice(40))
    first_and_last = np.random.RandomState(0).permutation(40)[[0, -1]]
    evaluation = evaluate(replace(few, y=np.isin(range(40), first_and_last) * 1), n_draws=5)
    assert evaluation.n_splits < 5
    assert any("were passed over" in warning for warning in evaluation.warnings)
    assert not evaluation.advised


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "column", [[3.0] * 60, [np.nan] * 60, ["a"] * 60, [f"p{i}" for i in range(60)]]
)
def test_a_feature_that_says_nothing_leaves_the_trivial_rule(column):
    X = pd.DataFrame({0: column})
    data = MarketData(X, np.arange(60) % 2, np.arange(60.0), X[[]])
    evaluation = evaluate(data, **ONCE)
    assert evaluation.best == "trivial"
    assert "no rule clearly beats chance" in str(evaluation)


def test_a_path_and_either_kind_of_frame_give_the_same_findings(run, mixed, tmp_path):
    mixed.to_csv(tmp_path / "loans.csv", index=False)
    tables = mixed, polars.from_pandas(mixed), tmp_path / "loans.csv"
    first, *others = (as_json(run(table)) for table in tables)
    assert others == [first, first]


def test_data_that_comes_with_a_market_is_judged_in_it(data):
    own = replace(data, market=Market(up_to={0: 700}))
    assert evaluate(own, **ONCE).market == Market({"score": 700}, {}, sellers=OnePrice())
    assert evaluate(own, down_to={"debt": 0}, **ONCE).market == Market(
        {}, {"debt": 0}, sellers=OnePrice()
    )


def test_a_wide_table_is_held_sparsely_and_gives_the_same_rules(run, mixed, monkeypatch):
    dense = run(mixed)
    monkeypatch.setattr(encoding, "_WIDEST_DENSE", 3)
    sparse = run(mixed)
    assert sparse.stock.encoder.encode(sparse.data.X).nnz == 6 * len(mixed)
    agree = sparse.models["naive"].predict(mixed) == dense.models["naive"].predict(mixed)
    assert agree.mean() > 0.995
    assert sparse.methods["naive"].scores == pytest.approx(dense.methods["naive"].scores, abs=0.01)


def test_the_worst_case_and_the_break_even_follow_from_the_two_ends(run, loans):
    table = loans(1500, slope=1.2)
    table["savings"] = (1000 + table.savings / 10) * (1 + 4 * table.repaid)
    found = run(table, n_splits=2, up_to={"score": np.inf}, participation=(0.75, 1))

    def at(name, share):
        before, after = found.methods[name].measures.value[["accuracy_before", "accuracy"]]
        return before + share * (after - before)

    for name, worst in found.worst_case.value.items():
        assert worst == pytest.approx(min(at(name, 0.75), at(name, 1)))
    assert 0 < found.break_even < 1
    assert at(found.best, found.break_even) == pytest.approx(at("naive", found.break_even))
    assert f"it pays once {found.break_even:.0%} shop" in found.verdict


def test_a_rule_that_rejects_until_people_pay_is_advised_only_if_all_shop(run, loans):
    table = loans(1500, slope=1.5)
    table["savings"] = (1000 + table.savings / 10) * (1 + 4 * table.repaid)
    few, paper = run(table, up_to={"score": np.inf}), run(table, paper_market=True)
    assert paper.participation == (1, 1)
    assert paper.rule.accepted_before < 0.15 < 0.3 < few.rule.accepted_before
    assert f"accepts {few.methods[few.best].accepted_before:.0%} unchanged" in few.verdict
    assert run(table, paper_market=True, participation=(0.25, 1)).participation == (0.25, 1)


def test_what_is_sold_in_steps_is_bought_in_steps(run, loans):
    table = loans(300)
    plan = run(table).plan.edit("score", step=25)
    found = run(table, plan=plan)
    assert found.market.steps == {"score": 25}
    assert found.methods["naive"].purchases.change["score"] / 12.5 == pytest.approx(
        round(found.methods["naive"].purchases.change["score"] / 12.5)
    )  # A median may lie between two steps.


def test_an_evaluation_survives_pickling(data):
    evaluation = evaluate(data, **ONCE)
    assert as_json(pickle.loads(pickle.dumps(evaluation))) == as_json(evaluation)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"up_to": ["height"]}, "--up-to names 'height', which is not a feature"),
        ({"up_to": {"score": np.nan}}, "gives 'score' the limit nan"),
        ({"down_to": {"debt": "low"}}, "gives 'debt' the limit 'low'"),
        ({"up_to": "grade"}, "'grade' holds categories"),
        ({"up_to": "score", "paper_market": True}, "cannot go with --up-to"),
        ({"up_to": "score", "not_for_sale": "SCORE"}, "'score' is in --not-for-sale"),
        ({"numbers": "age", "categories": "age"}, "'age' is in --categories"),
        ({"class_weight": "equal"}, "class_weight must be"),
        ({"participation": (1, 0.25)}, "--participation is the share"),
        ({"participation": 25}, "at most 1, not 25"),
        ({"up_to": "savings"}, "'savings' is the budget"),
        ({"n_splits": 0}, "n_splits must be"),
        ({"exclude": ["score", "debt", "age", "grade", "region"]}, "name them in --features"),
    ],
)
def test_a_bad_option_is_named(run, mixed, options, cause):
    with pytest.raises(ValueError, match=cause):
        run(mixed, **options)


def test_a_table_needs_its_columns_named_and_read_data_takes_no_more(data, applicants):
    with pytest.raises(TypeError, match="given with label="):
        evaluate(applicants)
    with pytest.raises(TypeError, match="no argument 'label'"):
        evaluate(data, label="ok")


def test_intervals_cover_the_truth_when_splits_share_their_luck(rng):
    """Each split's error is partly its own, and partly that of the training users in common."""
    overlap, covered, naively = 2 / 7, [], []
    for _ in range(1000):
        values = rng.normal(0, np.sqrt(overlap)) + rng.normal(size=5)
        mean, low, high = Luck(overlap).pool([Reading(v, v + rng.normal(size=40)) for v in values])
        covered.append(low < 0 < high)
        naively.append(abs(mean) < 1.96 * values.std(ddof=1) / np.sqrt(5))
    assert np.mean(naively) < 0.8 < 0.94 < np.mean(covered) < 0.99


def test_splits_that_agree_by_luck_do_not_give_a_narrow_interval(rng):
    _, low, high = Luck(2 / 7).pool([Reading(0.7, rng.normal(0.7, 0.05, 100)) for _ in range(2)])
    assert high - low > 0.15


@pytest.mark.parametrize("balanced", [False, True])
def test_validation_gives_the_accuracy_of_a_market_whose_price_is_certain(balanced):
    # Users at 0 are out of reach. The price is what those at 8 with a budget of 10 can pay.
    Z = np.array([[0.0], [8], [8], [8], [12]] * 100) * [1, 0] + [0, 5]
    Z[::5] = [9, -20]
    y, budgets = np.array([1, 1, 1, 0, 1] * 100), np.array([99.0, 10, 10, 1, 1] * 100)
    users = Users(Z, y, budgets, [0], Market(up_to={0: 12}))
    rule = LinearRule([1, 1], -15)
    outcome = users.under(rule).meet(budgets, y)
    assert (outcome.out_of_reach.mean(), outcome.moved.mean()) == (0.2, 0.4)
    expected = outcome.balanced_accuracy if balanced else outcome.accuracy
    judge = Judge(y, budgets, "balanced" if balanced else None, 3, seed=0)
    offer = users.under(rule).offer(budgets, len(y))
    for curve in judge.expected(judge.chances(offer, 200), slice(None)), judge.realised(offer):
        assert curve.after.value == pytest.approx(expected)
