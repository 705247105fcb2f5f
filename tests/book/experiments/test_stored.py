import pandas as pd
import pytest

from masc_book.experiments.leads import by_scale, standard_error
from masc_book.experiments.protocol import BEFORE
from masc_book.experiments.stored import accuracies, trained_rules
from masc_book.experiments.studies.audits import as_coded
from masc_book.experiments.studies.baselines import baseline_scores
from masc_book.sources import book_results
from masc_lib import LinearRule, load_adult, simulate_market


@pytest.mark.parametrize(
    ("sweep", "data"),
    [("adult", "adult"), ("adult-limits", "adult"), ("acs", "folktables"), ("credit", "credit")],
)
def test_no_market_has_one_value_which_no_naive_model_beats(sweep, data):
    for _, splits in accuracies(sweep).groupby("scale"):
        assert splits["no market"].tolist() == baseline_scores(data)["no market"].tolist()
        assert splits["no market"].mean() >= splits[BEFORE].mean() - 1e-12


def test_a_sweep_without_baselines_claims_none():
    assert "no market" not in accuracies("adult-observed")
    with pytest.raises(ValueError, match="data must be one of"):
        baseline_scores("observed")


def test_a_stored_rule_meets_the_users_of_its_own_split():
    fits, adult = book_results("adult").table, load_adult()
    found = [
        simulate_market(rule, test.X, test.budgets, test.y).accuracy
        for rule, _, test in trained_rules(fits, adult, "MASC", 8)
    ]
    assert found == pytest.approx(accuracies("adult").MASC[8].tolist(), abs=0.002)
    with pytest.raises(ValueError, match="no rule of 'majority'"):
        next(trained_rules(fits, adult, "majority", 8))


def test_a_summary_has_each_methods_corrected_error_at_each_scale():
    tested = accuracies("adult")
    splits = tested.MASC[16]
    expected = pd.Series({"mean": splits.mean(), "sem": standard_error(splits)})
    assert by_scale(tested).loc["MASC", 16].to_dict() == pytest.approx(expected.to_dict())


def test_the_authors_code_counts_bills_as_welfare_and_only_the_rejected_as_burden():
    # One user is free. At the price 8, one pays and one is priced out.
    outcome = simulate_market(LinearRule([1], -1), [[1], [0], [0]], [1, 8, 1], [1, 1, 1])
    assert as_coded(outcome) == pytest.approx({"coded_welfare": 0.9, "coded_burden": 0.8})
