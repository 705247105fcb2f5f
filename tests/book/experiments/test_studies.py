import sys
from types import SimpleNamespace

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from masc_book import sources
from masc_book.experiments import studies
from masc_book.experiments.baseline import best_without_market, tuned_baseline
from masc_book.experiments.studies import load_study, rerun, study_names
from masc_book.experiments.studies.__main__ import main
from masc_book.experiments.studies._data import setting
from masc_book.experiments.studies._table import StudyTable, run_study
from masc_book.sources import book_results, book_study
from masc_lib import load_adult, simulate_market

GRID = [
    {"kind": "None", "seed": 0},
    {"kind": "a, b", "seed": 1, "size": 2},
    {"kind": "a, b", "seed": 1, "size": 0.5},
]


def make_run():
    """Return a local function, which reaches a worker without the worker importing this file."""

    def run(kind, seed, size=1):
        draws = size * np.random.RandomState(seed).lognormal(0, 20, 50)
        extra = {"extra": None} if size == 2 else {}
        return [{**extra, "draw": draw, "price": np.inf, "large": draw > 1} for draw in draws]

    return run


def write(path, run=None, n_jobs=1, grid=GRID):
    run_study(grid, run or make_run(), path, n_jobs=n_jobs, progress=False)
    return path.read_bytes()


def test_every_value_comes_back_exactly(tmp_path, monkeypatch):
    write(tmp_path / "studies/draws.csv")
    monkeypatch.setattr(sources, "RESULTS", tmp_path)
    table = book_study("draws")
    assert list(table) == ["kind", "seed", "size", "draw", "price", "large", "extra"]
    expected = [cell | row for cell in GRID for row in make_run()(**cell)]
    for name in ["kind", "seed", "draw", "price", "large"]:
        assert table[name].tolist() == [row[name] for row in expected]
    assert table["extra"].isna().all()
    assert table["size"].isna().tolist() == [row["seed"] == 0 for row in expected]
    with pytest.raises(ValueError, match=r"one of \['draws'\]"):
        book_study("drows")


def test_the_file_does_not_depend_on_the_number_of_workers(tmp_path):
    assert write(tmp_path / "one.csv") == write(tmp_path / "two.csv", n_jobs=2)


def test_a_cell_runs_on_one_thread(tmp_path):
    def run(seed):
        return [{"threads": max(pool["num_threads"] for pool in threadpool_info())}]

    assert write(tmp_path / "a.csv", run, grid=[{"seed": 0}]) == b"seed,threads\n0,1\n"


def test_an_interrupted_run_resumes_to_the_same_file(tmp_path):
    calls = []

    def run(**cell):
        calls.append(cell)
        if len(calls) == 3:
            raise RuntimeError("power cut")
        return make_run()(**cell)

    with pytest.raises(RuntimeError, match="power cut"):
        write(tmp_path / "resumed.csv", run)
    assert write(tmp_path / "resumed.csv", run) == write(tmp_path / "whole.csv")
    assert calls == [*GRID, GRID[2]]


@pytest.mark.parametrize(
    "content",
    [
        b"my notes\n",
        b"\xff\xfe",
        b"kind,seed,size\nother,0,\n",
        b"kind,seed,size,draw\nNone,0,,0.7",
    ],
)
def test_a_file_that_holds_anything_else_is_left_alone(tmp_path, content):
    (path := tmp_path / "draws.csv").write_bytes(content)
    with pytest.raises(ValueError, match="other than cells of this study"):
        write(path)
    assert path.read_bytes() == content


@pytest.mark.parametrize(("rows", "message"), [([], "gave none"), ([{"seed": 7}], "drop.*seed")])
def test_rows_that_could_not_be_resumed_are_refused(tmp_path, rows, message):
    with pytest.raises(ValueError, match=message):
        write(tmp_path / "draws.csv", lambda **cell: rows)


def test_the_command_runs_every_study_or_names_the_choices(tmp_path, monkeypatch):
    monkeypatch.setattr(studies, "iter_modules", lambda path: [SimpleNamespace(name="draws")])
    study = SimpleNamespace(GRID=GRID, run=make_run())
    monkeypatch.setitem(sys.modules, f"{studies.__name__}.draws", study)
    main(["--output", str(tmp_path / "new"), "--jobs", "1", "--quiet"])
    assert (tmp_path / "new/draws.csv").read_bytes() == write(tmp_path / "direct.csv")
    with pytest.raises(SystemExit, match=r"no study 'drows'. Choose among \['draws'\]"):
        main(["drows", "--output", str(tmp_path)])


def test_the_book_stores_each_cell_of_each_study_and_nothing_else():
    stored = {path.stem: path for path in sources.RESULTS.glob("studies/*.csv")}
    assert sorted(stored) == study_names()
    for name, path in stored.items():
        table = StudyTable(load_study(name).GRID)
        table.load(path)
        assert list(table.done) == list(range(len(table.grid))), name


@pytest.mark.parametrize(
    ("name", "table", "scale"),
    [
        ("adult", "adult-limits", 32),
        ("label-blind", "adult-label-blind-limits", 1024),
        ("credit", "credit", 100),
    ],
)
def test_a_setting_holds_the_users_of_the_stored_experiments(name, table, scale):
    users = setting(name, 3, scale)
    rule, _ = tuned_baseline(users.train, users.validation, users.class_weight)
    test = users.test
    outcome = simulate_market(rule, test.X, test.budgets, test.y, market=users.market)
    stored = book_results(table).table.set_index(["method", "scale", "split"])
    assert outcome.accuracy == pytest.approx(stored.accuracy["naive", scale, 3], abs=0.002)


def test_the_best_model_without_a_market_is_no_worse_than_the_stored_ones():
    best = best_without_market(load_adult(), n_splits=2)
    assert len(best) == 2
    for table in ("adult", "adult-limits"):
        stored = book_results(table).table.query("method == 'naive, before' and split < 2")
        assert best.mean() >= stored.accuracy.mean() - 1e-12


def test_rerun_pairs_a_cell_with_its_own_stored_rows(monkeypatch):
    monkeypatch.setattr(load_study("caps"), "run", lambda case, split: [{"seen": split}])
    fresh, stored = rerun("caps", case="label-blind", split=3)
    assert fresh.seen.tolist() == [3]
    assert stored[["case", "split"]].drop_duplicates().to_numpy().tolist() == [["label-blind", 3]]
    with pytest.raises(ValueError, match="caps has no cell"):
        rerun("caps", case="label-blind", split=10)


def test_an_unknown_setting_is_refused():
    with pytest.raises(ValueError, match="one of"):
        setting("Adult", 0)
