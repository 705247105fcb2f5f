"""What becomes of a table's columns: roles, gaps, categories and outliers."""

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from masc_advisor.plan.outliers import ordinary_range
from masc_advisor.plan.roles import guess_roles
from masc_lib import Plan, load_rule, make_plan, read_adult_census, simulate_market
from masc_lib.datasets.credit import read_credit_table

CODES, AMOUNTS = pd.Series([1, 2, 3] * 50), pd.Series(np.arange(150.0) / 2)


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        *((name, CODES, "protected") for name in ["SEX", "CODE_GENDER", "applicant_race-1"]),
        *((name, CODES, "protected") for name in ["MaritalStatus", "Género", "native-country"]),
        *((name, CODES, "protected") for name in ["Staatsangehörigkeit", "пол", "性别", "성별"]),
        *((name, CODES, "protected") for name in ["الجنس", "लिंग", "mar_stat", "MEDENİ DURUM"]),
        *((name, AMOUNTS, "fixed") for name in ["возраст", "客户年龄", "edad", "months_on_book"]),
        ("is_black", pd.Series([0, 1]), "protected"),
        ("black_list", pd.Series([0, 1]), "fixed"),
        ("months_in_arrears", CODES, "for sale"),
        ("q6", pd.Series(["ж", "м"]), "protected"),
        ("q7", pd.Series(["M", "F"]), "protected"),
        ("q8", pd.Series(["White", "Black", "Asian", "Other"]), "protected"),
        *((name, CODES, "coded") for name in ["EDUCATION", "loan_purpose", "RegionCode"]),
        ("zip", pd.Series(np.arange(10_000, 10_150)), "coded"),
        *((name, AMOUNTS, "fixed") for name in ["Age", "applicant_age", "DAYS_BIRTH", "AGEP"]),
        *((name, CODES, "fixed") for name in ["NumberOfDependents", "years_married", "tenure"]),
        ("tract_minority_population", AMOUNTS, "fixed"),
        ("owns_car", pd.Series([0, 1]), "fixed"),
        *((name, CODES, "for sale") for name in ["grace_period", "Essex_loans", "education-num"]),
        *((name, AMOUNTS, "for sale") for name in ["wage", "mortgage", "average", "state_tax"]),
    ],
)
def test_a_columns_role_is_told_from_whole_words_and_from_its_values(name, values, role):
    (line,) = guess_roles(values.to_frame(name), np.zeros(len(values)), [], sell_all=False)[
        0
    ].values()
    found = {"group": "protected", "category": "coded"}.get(line.role)
    assert (found or ("fixed" if line.for_sale == "no" else "for sale")) == role


def test_sex_is_audited_age_and_categories_count_and_nobody_leaves_the_range(run, mixed):
    evaluation = run(mixed)
    assert list(evaluation.data.X) == ["score", "debt", "age", "grade", "region"]
    assert list(evaluation.by_group["sex"].loc["naive"].index) == ["1", "2"]
    assert evaluation.plan.categories == ["grade", "region"]
    assert evaluation.rules["naive"][["age", "grade=A", "region=2"]].abs().max() > 10
    train = mixed.loc[evaluation.data.split()[0].X.index]
    assert list(evaluation.market.up_to) == list(evaluation.market.down_to) == ["score", "debt"]
    assert 0 < train.score.max() - evaluation.market.up_to["score"] <= np.ptp(train.score) / 20
    assert 0 < evaluation.market.down_to["debt"] - train.debt.min() <= 9000 / 20
    for method in evaluation.methods.values():
        bought = simulate_market(method.model, mixed, mixed.savings).purchases
        moved = bought.loc[:, bought.any()]
        assert set(moved) <= {"score", "debt"}
        assert set(method.purchases.index) <= {"score", "debt"}
        if "score" in moved:
            assert (mixed.score + moved.score)[moved.score > 0].max() <= train.score.max() + 1e-9
    assert len(evaluation.methods["naive"].purchases) == 2
    assert not evaluation.methods["unbuyable"].weights[["score", "debt"]].any()


def test_each_guess_gives_way_to_its_option(run, mixed):
    options = {"categories": "SEX", "numbers": "region", "not_for_sale": ["debt", "region"]}
    evaluation = run(mixed, class_weight="balanced", **options)
    assert (evaluation.plan.categories, evaluation.plan.for_sale) == (["grade", "sex"], ["score"])
    assert (evaluation.metric, list(evaluation.data.groups)) == ("balanced_accuracy", [])

    named = run(mixed, features=["sex", "age", "score"], up_to={"age": 50}, down_to="score")
    assert list(named.data.X) == ["sex", "age", "score"]
    assert (named.market.up_to, list(named.market.down_to)) == ({"age": 50}, ["score"])
    # Lowering a score does not help, and raising it is not on offer.
    assert list(named.methods["naive"].purchases.index) == ["age"]


def test_the_papers_market_sells_every_number_without_end(run, mixed):
    evaluation = run(mixed, paper_market=True)
    limits = evaluation.market.up_to | evaluation.market.down_to
    assert set(limits) == {"score", "debt", "age", "region"}
    assert np.isinf(list(limits.values())).all()
    assert evaluation.methods["naive"].overall["out_of_reach"] == 0
    assert all(example.changes for example in evaluation.methods["naive"].examples)


def test_a_limit_that_nobody_is_under_is_pointed_out(run, loans):
    assert "past the limit on 'score'" in " ".join(run(loans(), up_to={"score": 20}).warnings)


def test_monotone_rules_never_count_a_helpful_number_against_anyone(run, loans, rng):
    table = loans(600)
    # It goes with repaying only through the score, and given the score it is a bad sign.
    table["twin"] = table.score + rng.normal(0, 20, 600) - 15 * table.repaid
    free, bound = run(table), run(table, monotone=True)
    assert free.flipped == []
    assert free.rules["naive"]["twin"] < 0
    assert all((method.weights >= 0).all() for method in bound.methods.values())
    assert ("--monotone forbids" in " ".join(str(free).split())) == (
        free.rule.lines[-1].per_unit < 0
    )
    assert "--monotone" not in str(bound)


def test_rows_with_gaps_are_kept_and_the_gap_counts_without_being_for_sale(run, loans, rng):
    gap = rng.rand(400) < 0.35
    table = loans(odds=2 - 3 * gap, ratio=np.where(gap, np.nan, rng.uniform(10, 60, 400)))
    evaluation = run(table)
    assert len(evaluation.data) == 400
    line = evaluation.methods["naive"].rule.lines[1]
    assert line.typical == evaluation.data.split()[0].X.ratio.quantile(0.5, interpolation="lower")
    assert line.if_missing < -50
    assert evaluation.methods["unbuyable"].auc > 0.65


def test_a_few_top_codes_do_not_flatten_the_model_and_are_named(run, loans, rng):
    late = rng.poisson(0.8, 1000)
    clean = loans(1000, 1 - 2.0 * late, slope=0.3, late=late)
    coded = clean.assign(
        late=clean.late.mask(clean.index.isin(clean.index[clean.repaid == 1][:8]), 450)
    )
    before, after, kept = run(clean), run(coded), run(coded, keep_outliers=True)
    score = [e.measures.value["naive", "balanced_accuracy_before"] for e in (before, after, kept)]
    assert score[1] > score[0] - 0.03 > score[2] + 0.1
    assert "Outliers      in 'late'" in str(after)


def test_a_rule_reads_an_outlier_as_its_training_did(run, loans, rng):
    course = rng.randint(140, 159, 1000) * 50.0
    table = loans(1000, (7450 - course) / 200, course=np.where(rng.rand(1000) < 0.08, 60, course))
    evaluation = run(table)
    naive, her = evaluation.methods["naive"], table.head(1)
    points = [
        naive.rule.apply(her.assign(course=value)).points.iloc[0] for value in (60, 7000, 7050)
    ]
    assert points[0] == points[1] > points[2]
    assert (naive.rule.apply(table).accepted == naive.model.predict(table)).all()
    assert naive.auc == run(table.assign(course=table.course.clip(7000))).methods["naive"].auc
    # What can be bought must count, however far out it is.
    far = run(table, down_to={"course": 5000}).methods["naive"].rule
    assert far.lines[1].clip == (5000, None)


def test_top_coded_budgets_do_not_set_the_price_and_are_named(run, loans):
    clean = loans(1000)
    coded = clean.assign(savings=clean.savings.where(clean.index % 12 > 0, 999_999))
    before, after, kept = run(clean), run(coded), run(coded, keep_outliers=True)
    paid = [e.methods["naive"].payment for e in (before, after, kept)]
    assert paid[1] < 10 * paid[0] < paid[2]
    assert "dominate in 'savings'" in after.warnings[0]
    assert not any("large budgets" in doubt for doubt in before.warnings)


@pytest.mark.parametrize(
    ("values", "ends"),
    [
        ([0] * 990 + [1] * 10, (0, 1)),
        ([0] * 960 + [100, 200, 300, 400] * 10, (0, 400)),
        ([0] * 900 + [1, 2, 3] * 30 + [96] + [98] * 9, (0, 3)),
        ([*range(100), 10**7], (0, 99)),
        ([-999] * 15 + [*range(100)], (0, 99)),
        ([1, 2, 3, 4] * 10 + [100] * 30, (1, 100)),
        ([0] * 20 + [11, 12, 13, 14, 15] * 16, (0, 15)),
        ([np.nan], (0, 0)),
    ],
)
def test_codes_and_slips_are_outliers_but_rare_values_and_large_clumps_are_not(values, ends):
    assert ordinary_range(np.array(values, dtype=float)) == ends


@pytest.mark.parametrize(
    ("read", "label", "budget", "codes"),
    [
        (read_credit_table, "default payment next month", "LIMIT_BAL", ["EDUCATION", "MARRIAGE"]),
        (read_adult_census, "income", "fnlwgt", []),
    ],
)
def test_the_naive_model_ranks_real_people_as_well_as_a_careful_pipeline(
    run, read, label, budget, codes
):
    table = read().head(12_000)
    evaluation = run(
        table, label=label, budget=budget, n_draws=1, favourable_label=table[label].iloc[0]
    )
    X, (train, _, test) = table.drop(columns=[label, budget]), evaluation.data.split()
    X = X.drop(columns="ID", errors="ignore")
    words = [*codes, *X.select_dtypes(exclude="number")]
    columns = make_column_transformer(
        (OneHotEncoder(handle_unknown="ignore"), words),
        remainder=make_pipeline(SimpleImputer(), StandardScaler()),
    )
    careful = make_pipeline(columns, LogisticRegression(max_iter=1000))
    careful.fit(X.loc[train.X.index], train.y)
    auc = roc_auc_score(test.y, careful.decision_function(X.loc[test.X.index]))
    assert evaluation.methods["naive"].auc > auc - 0.01
    assert evaluation.gains.value.filter(["trivial", "unbuyable", "naive"]).min() > -0.02


def test_a_guessed_direction_is_whichever_the_rule_rewards(run, loans, rng):
    """Those with long careers both borrow more and repay, but given the career, debt is bad."""
    tenure, excess = rng.normal(size=(2, 600))
    table = loans(600, 3 * tenure - 1.5 * excess, slope=0, tenure=tenure, debt=2 * tenure + excess)
    evaluation = run(table, exclude="score")
    assert (evaluation.flipped, evaluation.rules["naive"]["debt"] < 0) == ([], True)
    assert evaluation.methods["naive"].purchases.change["debt"] < 0
    assert evaluation.market_effect.high < 0


@pytest.mark.parametrize("missing", [[], ["-7", "-8"]])
def test_each_code_earns_its_own_points_and_is_not_for_sale(run, loans, rng, missing, tmp_path):
    late = rng.choice([-8, -7, 999, np.nan, 0, 0], 600)
    odds = 2.5 * (late == -7) - 2.5 * (late == -8) + (late == 999)
    late = np.where(late == 0, rng.randint(60, size=600), late)
    table = loans(600, odds - np.where(late < 60, late.clip(0), 0) / 30, late=late)
    evaluation = run(table, missing=missing)
    assert 0 <= evaluation.market.down_to["late"] < evaluation.market.up_to["late"] < 60
    naive = evaluation.methods["naive"]
    naive.rule.save(tmp_path / "rule.json")
    rule = load_rule(tmp_path / "rule.json")
    bad, gap, never, good = rule.apply(
        pd.DataFrame({"score": 600, "late": [-8, None, 999, -7]})
    ).points
    assert bad < gap - 30 < never < good - 30
    assert (rule.apply(table).accepted == naive.model.predict(table)).all(skipna=False)
    own = run(table, missing=missing, model=rule).methods
    assert own.get("yours_as_is", own["yours"]).scores == pytest.approx(naive.scores, abs=0.02)


def test_a_files_label_marks_a_code_and_a_plan_can_deny_it(loans, rng, tmp_path):
    table = loans(arrears=rng.choice([0, 1, 2, 3, 4, 5, 42], 400), rating=rng.randint(1, 11, 400))
    labels = {"arrears": {42: "Refused"}, "rating": {1: "poor", 10: "fine"}}
    table.to_stata(path := tmp_path / "loans.dta", value_labels=labels, write_index=False)
    plan = make_plan(path, label="repaid")
    assert (plan.columns["arrears"].codes, plan.columns["rating"].codes) == ((42,), None)
    denied = Plan.from_toml(str(plan.edit("arrears", codes=[])))
    assert "ordinarily 0 to 5" in plan.columns["arrears"].reason
    assert make_plan(path, plan=denied).columns["arrears"].codes == ()
