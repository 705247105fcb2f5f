"""What happens when a process dies. Resuming is tested with the sweeps and the studies."""

import os
import subprocess
import sys
import time

import psutil
import pytest
from distributed import LocalCluster

from masc_book.experiments import cluster
from masc_book.experiments.studies._table import run_study

GRID = [{"seed": seed} for seed in range(3)]


@pytest.mark.slow
def test_a_worker_that_dies_is_one_line_and_the_run_resumes(tmp_path):
    def run(seed):
        return [{"twice": 2 * seed}]

    path = tmp_path / "r.csv"
    run_study(GRID[:1], run, path, n_jobs=1)
    with pytest.raises(OSError, match=r"^A worker died.*the same command resumes\.$"):
        run_study(GRID, lambda seed: os._exit(1), path, n_jobs=2)
    run_study(GRID, run, path, n_jobs=1)
    assert path.read_text() == "seed,twice\n0,0\n1,2\n2,4\n"


@pytest.mark.slow
def test_workers_die_with_a_run_that_is_killed(tmp_path):
    program = """
import os, pathlib, time
from masc_book.experiments.studies._table import run_study
def run(seed):
    print("busy", flush=True)
    time.sleep(60)
run_study([{"seed": 0}], run, pathlib.Path("r.csv"), n_jobs=2)
"""
    with subprocess.Popen(
        [sys.executable, "-c", program], cwd=tmp_path, stdout=subprocess.PIPE
    ) as run:
        assert run.stdout.readline().strip() == b"busy"
        workers = psutil.Process(run.pid).children(recursive=True)
        run.kill()
        run.wait()
        started = time.monotonic()
        run.stdout.read()  # It ends when the last of them has let go of the pipe.
    assert len(workers) >= 2
    assert time.monotonic() - started < 30


def test_a_cluster_that_loses_its_workers_is_one_line(monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_OF_PATIENCE", 1)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as ours:
        finished = cluster.on_cluster(time.sleep, [0, 1], ours.scheduler_address)
        next(finished)
        ours.sync(ours.workers[0].close)
        with pytest.raises(OSError, match=r"has no worker.*the same command resumes\.$"):
            next(finished)


def test_a_scheduler_that_is_killed_is_one_line():
    program = """
import time, distributed
local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
ours = distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local)
print(ours.scheduler_address, flush=True)
time.sleep(60)
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as scheduler:
        address = scheduler.stdout.readline().decode().strip()
        finished = cluster.on_cluster(time.sleep, [0, 30], address)
        next(finished)
        scheduler.kill()
    with pytest.raises(OSError, match=r"has gone.*the same command resumes\.$"):
        next(finished)
