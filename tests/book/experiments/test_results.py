import json
from pathlib import Path

import pytest

from masc_book.experiments.protocol import SCALES, SPLITS
from masc_book.experiments.results import write_results
from masc_book.sources import RESULTS
from masc_lib import book_results, read_results

# Written by the first release, and never to be remade: later ones must go on reading it.
FORMAT_1 = Path(__file__).parents[2] / "released" / "681a32b" / "results.csv"


def test_format_1_opens_whole():
    results = read_results(FORMAT_1)
    assert results.table.shape == (6, 13)
    assert results.table.set_index("method").price["no market"] == float("inf")
    assert results.settings["source"] == {"name": "adult", "budgets": "per-class"}
    assert results.versions["masc-lib"] == "0.1.0"


@pytest.mark.parametrize("name", ["adult", "credit"])
def test_a_table_is_written_back_to_the_last_digit(tmp_path, name):
    stored = RESULTS / f"{name}.csv"
    write_results(read_results(stored), tmp_path / "copy.csv")
    assert (tmp_path / "copy.csv").read_bytes().splitlines() == stored.read_bytes().splitlines()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text.replace('"format": 1', '"format": 99'), "has format 99"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "columns have changed"),
        (lambda text: text[: text.rindex("\nstrat")], "rows or columns have changed"),
        (lambda text: text.replace("welfare", "wealth"), "rows or columns have changed"),
        (lambda text: text.split("\n", 1)[1], "first line"),
        (lambda text: "", "first line"),
    ],
)
def test_a_damaged_table_is_refused_with_the_cause(tmp_path, damage, cause):
    path = tmp_path / "r.csv"
    path.write_text(damage(FORMAT_1.read_text()))
    with pytest.raises(ValueError, match=rf"r\.csv cannot be read as results: .*{cause}"):
        read_results(path)


@pytest.mark.parametrize(
    ("name", "epochs"),
    [("adult", 100), ("adult-label-blind", 100), ("adult-observed", 100), ("acs", 1000)],
)
def test_the_books_tables_hold_the_whole_protocol(name, epochs):
    results = read_results(RESULTS / f"{name}.csv")
    counts = results.table.groupby(["scale", "split"]).method.nunique()
    assert counts.to_dict() == {(scale, split): 11 for scale in SCALES for split in SPLITS}
    assert results.settings["epochs"] == epochs


@pytest.mark.parametrize(
    ("name", "scale", "least"),
    [
        ("adult-limits", 8, {"robust": 0.81}),
        ("adult-limits", 32, {"robust": 0.93, "MASC, tuned": 0.87}),
        ("adult-limits", 1024, {"robust": 0.93, "MASC": 0.87, "MASC, tuned": 0.87}),
        ("adult-label-blind-limits", 1024, {"robust": 0.745}),
    ],
)
def test_learning_within_limits_keeps_most_of_its_accuracy(name, scale, least):
    fits = book_results(name).table.query("scale == @scale")
    scores = fits.pivot_table("accuracy", "split", "method")
    assert list(scores.index) == list(SPLITS)
    for method, target in least.items():
        assert scores[method].mean() >= target
    assert scores.robust.min() >= scores.robust.median() - 0.05
    assert all(min(json.loads(w)) >= 0 for w in fits.query("method == 'robust'").weights)


@pytest.mark.parametrize(
    ("name", "scale", "least"),
    [
        ("adult-limits", 8, 0.80),
        ("adult-limits", 1024, 0.935),
        ("adult-label-blind-limits", 1024, 0.745),
        ("credit", 100, 0.67),
    ],
)
def test_scale_free_masc_needs_one_setting_for_every_table(name, scale, least):
    measure = "balanced_accuracy" if name == "credit" else "accuracy"
    means = book_results(name).summary(measure)["mean"]
    assert means["MASC, scale-free", scale] >= least


def test_on_the_credit_table_the_robust_learner_makes_up_for_the_market():
    means = book_results("credit").summary("balanced_accuracy")["mean"]
    assert means["robust", 100] >= means["no market", 100]
