import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest
from distributed import Client, LocalCluster
from filelock import FileLock

from masc_book.experiments import sweep
from masc_book.experiments.protocol import LEARNERS, Protocol, run_fit
from masc_book.experiments.repeated_masc import RepeatedMASC
from masc_book.experiments.sweep import run_sweep
from masc_lib import LinearRule, MASCClassifier, load_adult, read_results, simulate_market
from masc_lib.cli import main

QUICK = Protocol(epochs=2, fast_from_scale=64, tuning_epochs=2)
GRID = {"scales": [4, 64], "splits": [0, 1], "learners": list(LEARNERS), "progress": False}


@pytest.fixture(scope="module")
def data():
    return load_adult().take(slice(600))


def test_results_do_not_depend_on_the_workers_or_on_the_order(data, tmp_path):
    run_sweep(data, QUICK, tmp_path / "one.csv", **GRID, n_jobs=1)
    run_sweep(data, QUICK, tmp_path / "two.csv", **GRID | {"splits": [1]}, n_jobs=2)
    run_sweep(data, QUICK, tmp_path / "two.csv", **GRID, n_jobs=2)
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "two.csv").read_bytes()


def test_each_row_is_what_its_stored_rule_scores_on_the_test_users(data, tmp_path):
    results = run_sweep(data, QUICK, tmp_path / "r.csv", **GRID, n_jobs=1)
    assert len(results.table) == 2 * 2 * 11
    for row in results.table.dropna(subset="weights").itertuples():
        test = data.rescale(row.scale).split(row.split)[2]
        frozen = row.price if row.method in ("naive, before", "strat, short term") else None
        rule = LinearRule(json.loads(row.weights), row.bias)
        outcome = simulate_market(rule, test.X, test.budgets, test.y, price=frozen)
        assert (outcome.accuracy, outcome.welfare) == (row.accuracy, row.welfare)
    masc = results.table.query("method == 'MASC'")
    assert [json.loads(s)["learning_rate"] for s in masc.settings] == [0.001, 0.001, 0.01, 0.01]
    first, second = masc.accuracy[:2]
    expected = [(first + second) / 2, abs(first - second) / 2]
    assert results.summary(corrected=False).loc[("MASC", 4)].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("learner", LEARNERS)
def test_no_learner_sees_the_test_labels(data, learner):
    in_test = data.X.index.isin(data.split(0)[2].X.index)
    spoiled = replace(data, y=np.where(in_test, 1 - data.y, data.y))
    clean, other = (run_fit(users, QUICK, learner, 64, 0)[0] for users in (data, spoiled))
    assert (clean["weights"], clean["bias"]) == (other["weights"], other["bias"])
    assert clean["accuracy"] == pytest.approx(1 - other["accuracy"])


def test_a_killed_sweep_keeps_its_fits_and_resumes(tmp_path, monkeypatch):
    program = """
import time
from masc_lib.cli import main
from masc_book.experiments import protocol, sweep
def stall(*fit):
    if fit[-1] == 3:
        print("stalled", flush=True)
        time.sleep(600)
    return protocol.run_fit(*fit)
sweep.run_fit = stall
main()
"""
    path = tmp_path / "adult.csv"
    options = ["reproduce", "adult", "--learners", "masc", "--scales", "4", "--epochs", "2"]
    options += ["--output", str(path), "--jobs", "1"]
    with subprocess.Popen([sys.executable, "-c", program, *options], stdout=PIPE) as process:
        assert process.stdout.readline().strip() == b"stalled"
        process.kill()
        process.communicate()
    saved = read_results(path).table
    assert len(saved) == 3

    refitted = []
    monkeypatch.setattr(sweep, "run_fit", lambda *fit: refitted.append(fit[-1]) or run_fit(*fit))
    assert main(options) == 0
    assert sorted([*saved.split, *refitted]) == list(range(10))
    assert len(read_results(path).table.merge(saved)) == len(saved)


def test_a_crash_while_writing_leaves_the_earlier_table(data, tmp_path, monkeypatch):
    path = tmp_path / "r.csv"
    run_sweep(data, QUICK, path, scales=[1], splits=[0], n_jobs=1)
    before = path.read_bytes()

    def full(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        run_sweep(data, QUICK, path, scales=[2], splits=[0], n_jobs=1)
    assert path.read_bytes() == before
    assert not list(tmp_path.glob("*.partial"))


@pytest.fixture
def excel(monkeypatch):
    """A set of paths that cannot be replaced, as on Windows while Excel has them open."""
    opened, replace_file = set(), Path.replace

    def refuse(source, target):
        if target in opened:
            raise PermissionError(13, "Access is denied", str(source))
        return replace_file(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    return opened


@pytest.mark.parametrize("closed_during_split", [2, None])
def test_a_table_open_in_excel_loses_no_fit(
    data, tmp_path, monkeypatch, excel, closed_during_split
):
    path, fitted = tmp_path / "r.csv", []

    def run(path, splits):
        return run_sweep(data, QUICK, path, learners=["naive"], scales=[4], splits=splits, n_jobs=1)

    def fit(*arguments):
        fitted.append(arguments[-1])
        if fitted[-1] == closed_during_split:
            excel.clear()
        return run_fit(*arguments)

    run(tmp_path / "undisturbed.csv", range(4))
    run(path, [0])
    excel.add(path)
    monkeypatch.setattr(sweep, "run_fit", fit)
    if closed_during_split is None:
        with pytest.raises(PermissionError, match=r"open in Excel.*safe in .*r\.csv\.waiting"):
            run(path, range(4))
        assert fitted == [1, 2, 3]
        excel.clear()
    run(path, range(4))
    assert fitted == [1, 2, 3]
    assert path.read_bytes() == (tmp_path / "undisturbed.csv").read_bytes()
    assert not list(tmp_path.glob("*.waiting"))


def test_other_settings_data_or_versions_never_mix_into_a_table(data, tmp_path, monkeypatch):
    path = tmp_path / "r.csv"
    run_sweep(data, QUICK, path, scales=[1], splits=[0], n_jobs=1)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="made with epochs 2, and this run has 3"):
        run_sweep(data, replace(QUICK, epochs=3), path)
    with pytest.raises(ValueError, match="made with data"):
        run_sweep(data.take(slice(500)), QUICK, path)
    monkeypatch.setattr(sweep, "_versions", lambda: {"masc-lib": "99"})
    with pytest.raises(ValueError, match="this run has 99"):
        run_sweep(data, QUICK, path, n_jobs=1)
    assert path.read_bytes() == before


def test_a_table_of_the_first_release_takes_new_learners(tmp_path, monkeypatch):
    path = Path(shutil.copy(Path(__file__).parents[2] / "released/681a32b/results.csv", tmp_path))
    old = read_results(path)
    monkeypatch.setattr(sweep, "_versions", lambda: old.versions | {"cmaes": "new"})
    scale, split = old.table.scale[0], old.table.split[0]
    options = f"--scales {scale} --splits {split} --epochs {old.settings['epochs']} --jobs 1"
    command = ["reproduce", "adult", *options.split(), "--learners", "paywall"]
    assert main([*command, "--output", str(path)]) == 0
    table = read_results(path).table
    renamed = old.table.replace({"method": {"no market": "naive, before"}})
    assert table.query("method != 'paywall'").reset_index(drop=True).equals(renamed)
    assert len(table) == len(old.table) + 1


def test_a_table_names_each_release_that_added_fits(data, tmp_path, monkeypatch):
    def resume(release, split):
        monkeypatch.setattr(sweep, "_versions", lambda: {"masc-lib": release})
        grid = {"learners": ["paywall"], "scales": [1], "splits": [split], "n_jobs": 1}
        return run_sweep(data, QUICK, tmp_path / "r.csv", **grid).versions["masc-lib"]

    assert resume("0.1.0", 0) == resume("0.2.0", 0) == "0.1.0"
    assert resume("0.2.0", 1) == resume("0.2.0", 2) == "0.1.0, 0.2.0"
    with pytest.raises(ValueError, match=r"masc-lib 0.1.0, 0.2.0, and this run has 9\.0"):
        resume("9.0", 3)


def test_a_repeated_fit_reuses_only_what_is_the_same(data):
    other, flipped = data.take(slice(500)), replace(data, y=1 - data.y)
    for users, scale, settings in [
        *[(data, 4, {}), (data, 64, {}), (data, 64, {"random_state": 1}), (data, 64, {"C": 2})],
        *[(other, 4, {}), (data, 4, {}), (flipped, 4, {}), (flipped, 4, {"epochs": 3})],
        (flipped, 4, {"class_weight": "balanced"}),
    ]:
        repeated, fresh = (
            learner(**{"epochs": 2, "C": 1, "random_state": 0} | settings)
            .fit(users.X, users.y, users.rescale(scale).budgets)
            .coef_.tolist()
            for learner in (RepeatedMASC, MASCClassifier)
        )
        assert repeated == fresh


def test_two_sweeps_cannot_share_a_file(data, tmp_path):
    with FileLock(tmp_path / ".r.csv.lock"), pytest.raises(OSError, match="Another sweep"):
        run_sweep(data, QUICK, tmp_path / "r.csv")


def test_a_dask_cluster_of_one_thread_gives_the_same_table_and_its_own_versions(tmp_path, capsys):
    options = ["reproduce", "adult", "--scales", "4", "--splits", "0", "1", "--epochs", "2"]
    options += ["--learners", "naive", "strat", "masc"]
    assert main([*options, "--output", f"{tmp_path}/here.csv", "--jobs", "1"]) == 0
    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        address = cluster.scheduler_address
        assert main([*options, "--output", f"{tmp_path}/there.csv", "--scheduler", address]) == 0
        assert cluster.scheduler.n_tasks >= 6
        assert (tmp_path / "here.csv").read_bytes() == (tmp_path / "there.csv").read_bytes()

        with Client(address) as client:
            client.run(
                exec,
                "from masc_book.experiments import sweep as s; s._versions().update(numpy='99')",
                {},
            )
        options += ["--scheduler", address, "--output"]
        assert main([*options, f"{tmp_path}/newer.csv"]) == 0
        assert read_results(tmp_path / "newer.csv").versions["numpy"] == "99"
        assert main([*options, f"{tmp_path}/here.csv", "--scales", "8"]) == 1
        assert "this run has 99" in capsys.readouterr().err
