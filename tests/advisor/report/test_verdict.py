"""Which rule is recommended, and what is said of it, in how many words."""

from dataclasses import replace

import numpy as np
import pytest

from masc_lib import Plan


def test_the_verdict_comes_first_and_names_the_class_that_people_want(run, loans):
    table = loans(odds=1.5)
    table = table.assign(defaulted=1 - table.pop("repaid"))
    evaluation = run(table, label="defaulted")
    assert str(evaluation).startswith("Assumed: People want 'defaulted' = '0', and buy")
    assert (evaluation.flipped, evaluation.metric) == ([], "balanced_accuracy")


def test_when_nothing_beats_one_label_for_all_the_verdict_says_so(run, loans):
    evaluation = run(loans(600, odds=-2.5, slope=0.5), class_weight="none", n_splits=3)
    assert evaluation.best == "trivial"
    assert "no rule clearly beats chance, or rejecting everyone" in evaluation.verdict
    assert evaluation.measures.value["trivial", "accuracy"] == evaluation.majority > 0.85
    assert not evaluation.methods["trivial"].rule.apply(loans()).accepted.any()


def test_a_rule_for_balanced_classes_admits_to_losing_on_plain_accuracy(run, loans):
    evaluation = run(loans(1000, odds=-3))
    assert evaluation.best != "trivial"
    assert f"one label for all does better: {evaluation.majority:.1%}" in evaluation.verdict


def test_when_buying_ruins_the_model_the_unbuyable_rule_is_enough(run, loans, rng):
    age = rng.randint(20, 70, 1500)
    table = loans(1500, (age - 45) / 10, slope=1.2, age=age).assign(savings=100)
    evaluation = run(table, up_to={"score": np.inf}, n_splits=3)
    assert "Does a market hurt? Yes." in evaluation.verdict
    assert evaluation.best == "unbuyable"
    assert evaluation.gains.low["naive"] > 0
    assert "Who pays? Nobody." in evaluation.verdict


def test_a_kept_model_gets_its_reason_and_its_worst_price_for_each_feature(run, loans):
    evaluation = replace(run(loans(1000).assign(savings=100), participation=1), best="naive")
    assert "Keep the naive model, since no other rule is clearly better." in evaluation.verdict
    others, worst = evaluation.other_sellers, evaluation.worst_case.value["naive"]
    for fall in (0, 0.05):
        scores = others["per_feature"].scores.assign(value=worst - fall)
        priced = others | {"per_feature": replace(others["per_feature"], scores=scores)}
        verdict = replace(evaluation, other_sellers=priced).verdict
        assert (f"its own price, it falls to {worst - fall:.1%}" in verdict) == bool(fall)


def test_when_budgets_tell_the_label_a_learner_wins_and_the_poor_pay(run, loans):
    table = loans(1000, slope=0.8)
    evaluation = run(
        table.assign(savings=table.savings + 20_000 * table.repaid), n_splits=3, participation=1
    )
    assert evaluation.best in ("strat", "MASC", "robust")
    gain, scores = evaluation.gains.loc["naive"], evaluation.methods
    assert gain.value == pytest.approx(
        np.mean(scores[evaluation.best].scores) - np.mean(scores["naive"].scores)
    )
    assert gain.low > 0
    assert "could be luck" not in evaluation.verdict
    unsure = replace(evaluation, worst_case_gains=evaluation.gains.assign(low=-0.1))
    assert "that lead could be luck" in unsure.verdict
    assert "Leak" not in evaluation.verdict
    assert "The budget alone nearly gives the label" in evaluation.warnings[0]
    poorest, richest = evaluation.by_budget.accepted[evaluation.best].iloc[[0, -1]]
    assert (
        f"{poorest:.0%} of the poorest get in, and {richest:.0%} of the richest"
        in evaluation.verdict
    )
    assert poorest < richest - 0.5


def test_the_verdict_admits_that_another_rule_did_better_in_testing(run, loans):
    evaluation = run(loans())
    gains = evaluation.worst_case_gains.assign(value=0.0, low=-0.1, high=0.1)

    def verdict(value, high):
        behind = gains.copy()
        behind.loc["trivial", ["value", "high"]] = value, high
        return replace(evaluation, worst_case_gains=behind).verdict

    assert "In testing at one price, trivial did 2.0 points better." in verdict(-0.02, -0.01)
    assert "In testing at one price, trivial did 8.0 points better, perhaps by luck." in verdict(
        -0.08, 0.01
    )
    assert "In testing" not in verdict(-0.02, 0.01)


def test_rules_that_cannot_be_told_apart_leave_the_simpler(run, loans, rng):
    age = rng.randint(20, 70, 1500)
    evaluation = run(loans(1500, (age - 45) / 5, slope=0, age=age), n_splits=3)
    assert evaluation.best == "unbuyable"
    assert evaluation.gains.low["naive"] < 0 < evaluation.gains.high["naive"]


def test_the_verdict_says_when_the_advice_widens_a_gap_between_groups(run, loans, rng):
    table = loans(2000, slope=1.2)
    poor = rng.rand(2000) < 0.5 - 0.25 * table.repaid
    table["savings"] *= (1 + 3 * table.repaid) * np.where(poor, 0.4, 1)
    evaluation = run(table.assign(race=np.where(poor, "B", "A")), n_splits=2, participation=1)
    old, new = (np.ptp(evaluation.by_group["race"].accepted[n]) for n in ("naive", evaluation.best))
    assert new > old + 0.05
    assert "between 'race' 'A' and 'B' widens from" in evaluation.verdict
    assert f" to {100 * new:.0f}." in evaluation.verdict
    assert "Unchecked" not in evaluation.verdict


def test_a_gap_is_not_compared_with_a_model_that_admits_everyone(run, loans, rng):
    age = rng.randint(20, 70, 1500)
    table = loans(
        1500, (age - 45) / 8, age=age, sex=np.where(age > rng.normal(45, 15, 1500), "M", "F")
    )
    evaluation = run(table.assign(savings=100), up_to={"score": np.inf}, participation=1)
    evaluation.methods["naive"].by_group["sex"][["free", "pay"]] = 0.4, 0.58
    assert (evaluation.best, "points today" in evaluation.verdict) == ("unbuyable", True)


def test_the_main_purchases_are_named_as_a_guess_until_the_plan_is_checked(run, loans, rng):
    siblings = rng.poisson(2, 600)
    table = loans(600, 2 - siblings, siblings=siblings, q6=rng.randint(2, size=600))
    guessed = run(table)
    assumed = guessed.verdict.splitlines()[0]
    assert all(part in assumed for part in ("lower 'siblings'", "higher 'score'", "masc plan"))
    assert "could hide in 'q6', which" in guessed.verdict
    checked = run(table, plan=replace(guessed.plan, checked=True)).verdict
    assert "guess" not in checked
    assert "Unchecked" not in checked


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ('for_sale = "up", step = 5000', "Nobody has room for a step of 5000 in 'score'"),
        ('for_sale = "helpful", up_to = 700, step = 50', None),
    ],
)
def test_an_edit_of_the_plan_that_does_nothing_is_named(run, loans, line, warning):
    plan = Plan.from_toml(f'columns.score = {{ role = "number", {line} }}')
    said = [text for text in run(loans(), plan=plan).warnings if "'score'" in text]
    assert [warning in text for text in said] == ([True] if warning else [])


def test_who_pays_and_other_sellers_give_way_last(run, loans, monkeypatch):
    evaluation = run(loans())
    assert "Who pays?" in evaluation.verdict
    monkeypatch.setattr("masc_advisor.report.verdict.MOST_WORDS", 120)
    assert len(evaluation.verdict.split()) <= 120
    assert "Who pays?" not in evaluation.verdict
    assert "Deploy:" in evaluation.verdict


def test_payments_are_a_share_of_the_budget_whatever_its_size(run, loans):
    small, large = (
        run(t.assign(savings=t.savings * size)) for size in (1, 1024) for t in [loans()]
    )
    share = small.methods[small.best].payment_share
    assert 0 < share <= 1
    assert f"typically {share:.0%} of their budget (the most they would pay" in small.verdict
    assert large.verdict == small.verdict


def test_long_names_that_differ_in_the_middle_stay_distinct(run, loans, rng):
    names = [
        f"Modules that were completed in term {n}, as marked by the tutors of it" for n in "12"
    ]
    first, second = rng.normal(size=(2, 400))
    text = str(run(loans(400, first + second, **{names[0]: first, names[1]: second})))
    bought = text.partition("What people buy")[2].split("\n\n")[0]
    assert all(name in bought for name in names)


@pytest.mark.parametrize("length", [1, 40])
def test_every_statement_fits_in_200_words_and_no_warning_is_cut(run, loans, rng, length):
    def name(word):
        return " ".join([word] * length)

    numbers = {name(f"x{i}"): rng.normal(size=600) for i in range(12)}
    table = loans(600, sum(numbers.values()) / 2 - 3, **numbers)
    label = table.pop("repaid")
    leaks = {name(f"after{i}"): label * (i + 2) for i in range(5)}
    doubted = {name(f"part{i}"): label * (rng.rand(600) < 0.5) for i in range(3)}
    groups = {name("sex"): rng.choice([name("m"), name("f")], 600)}
    table = table.assign(savings=100, **leaks, **doubted, **groups, **{name("target"): label})
    evaluation = run(
        table, label=name("target"), favourable_label=1, model="logistic", numbers=[name("after0")]
    )
    assert len(evaluation.verdict.split()) <= 200
    topics = ["Leak:", "Assumed:", "Does a market hurt?", "Deploy:", "Groups:"]
    assert all(topic in evaluation.verdict for topic in topics)
    assert all(any(repr(leak) in warning for warning in evaluation.warnings) for leak in leaks)
