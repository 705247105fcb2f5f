"""Entering a learner, as a researcher would."""

import subprocess
import sys
from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from masc_book.experiments.leads import lead
from masc_book.experiments.panel import PANEL
from masc_book.experiments.studies import rerun
from masc_book.experiments.studies.baselines import baseline_scores
from masc_lib import (
    Cournot,
    Market,
    MarketClassifier,
    MarketData,
    MASCClassifier,
    OnePrice,
    benchmark,
    book_results,
    book_study,
    load_adult,
    simulate_market,
)

QUICK = {"splits": [0, 1], "n_jobs": 1, "progress": False}
FITS = []


class Raised(MarketClassifier):
    def __init__(self, by=1.0, market=None, random_state=None):
        self.by = by
        self.market = market
        self.random_state = random_state

    def fit(self, X, y, budgets=None):
        if self.by < 0 and self.random_state == 1:
            raise RuntimeError("No luck.")
        FITS.append((self.market, self.random_state, budgets))
        naive = LogisticRegression().fit(X, y)
        self.coef_, self.intercept_ = naive.coef_, naive.intercept_ - self.by
        return self


@pytest.fixture
def data(users):
    X, y, budgets = users
    FITS.clear()
    return MarketData(X, y, budgets, X[[]], market=Market(dict.fromkeys(X, 1)))


def test_each_score_is_that_of_a_plain_fit_and_simulation(data):
    markets = {"two": replace(data.market, sellers=Cournot(2))}
    table = benchmark({"plain": LogisticRegression()}, data, markets=markets, **QUICK).table
    assert list(table) == ["learner", "trained_for", "market", "split", "accuracy"]
    for split, row in enumerate(table.itertuples(index=False)):
        train, _, test = data.split(split)
        model = LogisticRegression().fit(train.X, train.y)
        outcome = simulate_market(model, test.X, test.budgets, test.y, market=markets["two"])
        assert row == ("plain", "none", "two", split, outcome.accuracy)


def test_a_learner_with_a_market_is_trained_once_for_each_and_gets_budgets(data):
    found = benchmark({"mine": Raised()}, data, **QUICK)
    assert len(FITS) == len({(repr(market), seed) for market, seed, _ in FITS}) == 2 * len(PANEL)
    assert FITS[0][0] == replace(data.market, sellers=OnePrice())
    assert FITS[0][2].tolist() == data.split(0)[0].budgets.tolist()
    summary = found.summary()
    assert summary.index.tolist() == [(n, m) for n in ("mine", "mine (one price)") for m in PANEL]
    assert (summary.splits == 2).all()


def test_budgets_and_the_market_reach_a_learner_inside_a_search(data):
    search = GridSearchCV(Raised(), {"by": [0, 1]}, cv=2)
    benchmark({"tuned": search}, data, markets={"one price": data.market}, **QUICK)
    assert all(market == data.market and budgets is not None for market, _, budgets in FITS)
    assert len(FITS) == 10


def test_a_model_with_no_one_price_meets_a_price_for_each_feature_and_is_told(data):
    data = replace(data, market=replace(data.market, menu_size=30))
    found = benchmark({"tree": DecisionTreeClassifier(max_depth=2)}, data, **QUICK)
    means = found.summary()["mean"]["tree"]
    assert means["one price"] == means["a price for each feature"]
    assert "one price" in found.notes.market.tolist()
    assert "tree: It has no one price" in repr(found)


def test_a_failure_loses_no_other_result_and_is_tried_again(data, tmp_path):
    learners = {"fragile": Raised(-1), "plain": LogisticRegression()}
    for fits in (len(PANEL), 0):
        FITS.clear()
        with pytest.warns(UserWarning, match="'fragile' lacks 6 of its fits.*No luck"):
            found = benchmark(learners, data, path=tmp_path / "fits.csv", **QUICK)
        assert len(FITS) == fits
    assert found.summary().splits.groupby("learner").max().to_dict() == {
        "fragile": 1,
        "fragile (one price)": 1,
        "plain": 2,
    }
    assert set(found.failures.split) == {1}


def test_it_resumes_and_never_gives_the_fit_of_other_settings(data, tmp_path, monkeypatch):
    path, markets = tmp_path / "fits.csv", {"one price": data.market}

    def run(model=None, users=data, **options):
        found = benchmark(
            {"=mine": model or LogisticRegression()},
            users,
            path=path,
            **QUICK | {"markets": markets} | options,
        )
        return found.table, len(path.read_text().splitlines()) - 2

    first, rows = run()
    with monkeypatch.context() as patch:
        patch.setattr("masc_book.experiments.benchmarking.score", None)
        pd.testing.assert_frame_equal(run()[0], first)
    changes = [
        {"model": LogisticRegression(tol=0.01)},
        {"users": replace(data, budgets=data.budgets + 1)},
        {"markets": {"one price": replace(data.market, participation=0.5)}},
        {"metric": f1_score},
    ]
    assert [run(**change)[1] for change in changes] == [2 * rows, 3 * rows, 4 * rows, 5 * rows]
    assert not any(line.startswith(("=", '"=')) for line in path.read_text().splitlines())


def test_an_edit_of_a_learners_code_is_noticed_in_a_new_process(tmp_path):
    program = """
from masc_book.experiments.benchmark_file import fingerprint
from masc_lib import Market, MarketClassifier
def bar():
    return {}
class Mine(MarketClassifier):
    def fit(self, X, y, budgets=None):
        self.intercept_ = [bar() for _ in {{"a", "b"}}]
print(fingerprint([Mine(), Market(sellers=lambda demand, budgets: 1)]))
"""
    first, again, edited = (
        subprocess.check_output([sys.executable, "-c", start + program.format(bar)], cwd=tmp_path)
        for start, bar in [("", 1), ("\n\n", 1), ("", 2)]
    )
    assert first == again != edited


@pytest.mark.parametrize("damage", [lambda text: text[:-9], lambda text: "a,b\n1,2\n"])
def test_a_damaged_file_is_refused_and_kept(data, tmp_path, damage):
    path = tmp_path / "fits.csv"
    benchmark({"plain": LogisticRegression()}, data, path=path, **QUICK)
    path.write_text(text := damage(path.read_text()))
    with pytest.raises(ValueError, match="is not as benchmark wrote it"):
        benchmark({"plain": LogisticRegression()}, data, path=path, **QUICK)
    assert path.read_text() == text


@pytest.mark.slow
def test_workers_give_the_same_table(data):
    alone, shared = (
        benchmark(
            {"masc": MASCClassifier(epochs=2), "plain": LogisticRegression()},
            data,
            markets={"one price": data.market},
            **QUICK | {"n_jobs": jobs},
        ).table
        for jobs in (1, 2)
    )
    pd.testing.assert_frame_equal(alone, shared)


def test_the_books_rules_join_under_the_names_that_the_book_uses():
    found = benchmark({}, "adult")
    means = found.summary()["mean"]
    assert means["no market", "two sellers"] == baseline_scores("adult")["no market"].mean()
    swept = book_results("adult-limits").table.query("scale == 1024").set_index(["method", "split"])
    ours = found.lead("robust", "naive").loc["one price"]
    theirs = lead(swept.accuracy["robust"], swept.accuracy["naive"])
    assert (100 * ours.lead, 100 * ours["sem"]) == pytest.approx(theirs)
    assert "no market" not in swept.index
    assert means["robust", "two sellers"] > means["robust (one price)", "two sellers"] + 0.1


def test_the_books_rules_meet_markets_of_her_own():
    three = replace(load_adult().market, sellers=Cournot(3))
    found = benchmark({}, "adult", markets={"three": three}, **QUICK).summary()["mean"]
    usual = benchmark({}, "adult", **QUICK).summary()["mean"]
    assert found["unbuyable", "three"] == usual["unbuyable", "one price"]
    assert found["robust (one price)", "three"] < usual["robust (one price)", "two sellers"]


def test_without_census_files_it_says_what_it_left_out(monkeypatch, tmp_path):
    monkeypatch.setenv("MASC_DATA_DIR", str(tmp_path))
    with pytest.warns(UserWarning, match="'plain' is left out. The census files are missing"):
        found = benchmark({"plain": LogisticRegression()}, "folktables")
    assert "robust" in found.summary().index


@pytest.mark.parametrize(
    ("data", "learner", "trained_for"),
    [
        ("adult", "robust", "two sellers"),
        ("credit", "balanced", "none"),
        ("label-blind", "robust", "one price"),
    ],
)
def test_a_stored_fit_is_made_again(data, learner, trained_for):
    fresh, stored = rerun("benchmark", data=data, split=3, learner=learner, trained_for=trained_for)
    assert fresh.accuracy.tolist() == pytest.approx(stored.accuracy.tolist(), abs=0.002)


def test_intervals_cover_away_from_cliffs_and_cliffs_are_marked():
    runs = book_study("coverage")
    truth = runs.groupby("case").lead.transform("mean")
    rates = (
        runs.assign(covers=truth.between(runs.low, runs.high))
        .groupby("case")[["covers", "cliff"]]
        .mean()
    )
    assert rates.covers["away from a cliff"] >= 0.9
    assert rates.cliff["beside a cliff"] > 0.9 > 0.5 > rates.cliff["away from a cliff"]
    fresh, stored = rerun("coverage", case="beside a cliff", seed=7)
    assert fresh.lead[0] == pytest.approx(stored.lead[0], abs=1e-3)


def test_charts_and_tables_are_fit_for_a_paper(data, tmp_path):
    found = benchmark({"R&D_1 <b>": LogisticRegression()}, data, **QUICK)
    with alt.theme.enable("default"):
        for chart, word in [
            (found.chart(), "R&amp;D_1 &lt;b&gt;"),
            (book_results("adult").chart(), "#7f52e0"),
        ]:
            chart.save(tmp_path / "chart.svg")
            chart.save(tmp_path / "chart.pdf")
            assert word in (svg := (tmp_path / "chart.svg").read_text(encoding="utf-8"))
            assert "currentColor" not in svg
            assert (tmp_path / "chart.pdf").read_bytes().startswith(b"%PDF")
    mean, error = 100 * found.summary().iloc[0, :2]
    row = rf"R\&D\_1 \textless{{}}b\textgreater{{}} & $\mathbf{{{mean:.1f}}} \pm {error:.1f}$"
    assert row in found.to_latex()
    assert r"{\raggedleft 1024}" in book_results("adult").to_latex()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"learners": [Raised()]}, "must be a dict"),
        ({"learners": {"mine": Raised}}, "with its brackets"),
        ({"learners": {"naive": Raised()}}, "the book's own"),
        ({"learners": {"mine": make_pipeline(StandardScaler(), Raised())}}, "wrong units"),
        ({"data": "Adult"}, "one of .'adult'"),
        ({"splits": 3}, "must list seeds"),
        ({"metric": "f1"}, "must be a function"),
        ({"markets": [Market()]}, "from names to Markets"),
    ],
)
def test_a_mistake_is_named_before_any_fit(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        benchmark(**{"learners": {}, "data": "adult"} | options)


def test_a_home_made_estimator_is_scored_after_its_market(users):
    X, y, budgets = users
    labels = np.array(["no", "yes"])[y]
    with config_context(enable_metadata_routing=True):
        scores = cross_val_score(
            Raised(3),
            X,
            labels,
            params={"budgets": budgets},
            cv=[(np.arange(150), np.arange(150, len(y)))],
        )
    model, held = Raised(3).fit(X[:150], labels[:150], budgets[:150]), slice(150, None)
    outcome = simulate_market(model, X[held], budgets[held], labels[held])
    assert scores[0] == outcome.accuracy != outcome.accuracy_before
    assert np.mean(model.predict(X[held]) == labels[held]) == outcome.accuracy_before
    with pytest.raises(ValueError, match="unequal budgets"):
        model.score(X, labels)


def test_a_home_made_estimator_need_not_be_linear(users):
    class Corner(MarketClassifier):
        market = Market({"a": 1, "b": 1}, menu_size=50)

        def fit(self, X, y, budgets=None):
            return self

        def decision_function(self, X):
            return X.min(axis=1).to_numpy() - 0.6

    X, y, budgets = users
    model = Corner().fit(X, y, budgets)
    assert (model.predict(X) == (X.min(axis=1) >= 0.6)).all()
    outcome = simulate_market(model.decision_function, X, budgets, y, market=Corner.market)
    assert model.score(X, y, budgets) == outcome.accuracy != outcome.accuracy_before


@pytest.mark.parametrize(
    ("study", "cell", "column"),
    [
        ("rounds", {"data": "adult", "split": 2, "market": "two sellers"}, "final"),
        ("improvement", {"skill_cost": 0.5, "seed": 3}, "accuracy"),
    ],
)
def test_the_studies_of_time_and_teaching_are_made_again(study, cell, column):
    fresh, stored = rerun(study, **cell)
    assert fresh[column].tolist() == pytest.approx(stored[column].tolist(), abs=0.002)
