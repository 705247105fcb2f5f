"""Time the library against plain versions and its last release, for the speed page."""

import os
import platform
import re
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import torch
from advice import advice_rows
from any_model import menu_rows
from drag import drag_rows
from learners import first_evaluate_rows, scale_free_rows, sweep_rows
from markets import entry_rows, rounds_rows, sellers_rows
from own_table import credit_rows, growth_rows, wide_rows
from plain import sort_and_sum
from processes import in_new_process, unpack_release
from reading import reading_rows, release_rows

from masc_book.experiments.protocol import one_price
from masc_lib import MASCClassifier, RobustMarketClassifier, exact_price, load_adult, smooth_price
from masc_lib.learning.reference import dense_masc, dense_price

MILLION_USERS = """
import torch
from masc_lib import smooth_price
smooth_price([1], [1])  # Loads the compiled code.
before = peak()
users = (torch.rand(2, 1_000_000, dtype=torch.float64) + 0.1).requires_grad_()
smooth_price(*users, revenue_sharpness=0.01).backward()
print(before, peak())
"""


def race(*contestants, rounds=7, number=1):
    """Return each one's best time. They take turns, so that all meet the same conditions."""
    times = [[timeit.timeit(run, number=number) for run in contestants] for _ in range(rounds)]
    return np.min(times, axis=0) / number


def market(size):
    return np.random.RandomState(0).lognormal(size=(2, size))


def smooth_rows():
    users = [torch.tensor(row, requires_grad=True) for row in market(4000)]
    fast = partial(smooth_price, *users, revenue_sharpness=0.01)
    fast()  # Loads the compiled code.
    dense, ours = race(lambda: dense_price(*users).backward(), lambda: fast().backward())
    error = abs((fast() / dense_price(*users)).item() - 1)
    yield (
        "`smooth_price` with its gradient, 4,000 users",
        f"dense SoftSort, {1000 * dense:.0f} ms",
        f"{1000 * ours:.2f} ms",
        f"{dense / ours:.0f} times faster; relative difference {error:.0e}",
    )
    before, after = in_new_process(MILLION_USERS)
    yield (
        "the same, a million users",
        f"the imports alone, {before:.0f} MB",
        f"{after:.0f} MB at its peak",
        f"adds {after - before:.0f} MB",
    )


def exact_rows():
    demand, budgets = market(10**7)
    assert np.array_equal(exact_price(demand, budgets).buyers, sort_and_sum(demand, budgets))
    bare, ours = race(lambda: np.argsort(demand / budgets), partial(exact_price, demand, budgets))
    yield (
        "`exact_price`, ten million users",
        f"`np.argsort(u / b)`, {bare:.2f} s",
        f"{ours:.2f} s",
        f"{bare / ours:.1f} times faster; the same buyers as a full sort",
    )
    small = market(4000)
    plain, ours = race(
        partial(sort_and_sum, *small), partial(exact_price, *small), rounds=100, number=50
    )
    yield (
        "`exact_price`, 4,000 users",
        f"sort and sum with no checks, {1e6 * plain:.0f} µs",
        f"{1e6 * ours:.0f} µs",
        f"{ours / plain:.2f} times as long",
    )


def masc_rows(epochs=100):
    train = load_adult().rescale(64).split()[0]
    users = train.X, train.y, train.budgets
    dense = partial(dense_masc, *users, learning_rate=0.01, epochs=epochs, seed=0)
    model = MASCClassifier(0.01, epochs, scale_free=False, progress=False, random_state=0)
    plain, ours = race(dense, partial(model.fit, *users), rounds=2)
    yield (
        "a MASC fit on Adult",
        f"dense SoftSort and autograd, {plain:.1f} s",
        f"{ours:.2f} s",
        f"{plain / ours:.0f} times faster",
    )


def limits_rows():
    adult = load_adult()
    train, _, test = adult.rescale(32).split()
    learners = {
        "MASC": partial(MASCClassifier, scale_free=False, progress=False),
        "robust": partial(RobustMarketClassifier, len(test)),
    }
    for name, learner in learners.items():
        models = (
            learner(market=market, random_state=0) for market in (None, one_price(adult.market))
        )
        fits = (partial(model.fit, train.X, train.y, train.budgets) for model in models)
        endless, limited = race(*fits, rounds=3)
        yield (
            f"a {name} fit on Adult within limits",
            f"in the paper's market, {endless:.2f} s",
            f"{limited:.2f} s",
            f"{limited / endless:.2f} times as long",
        )


def peak_memory(run):
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scaling_rows():
    train = load_adult().rescale(64).split()[0]
    users = {copies: train.take(np.tile(np.arange(len(train)), copies)) for copies in (1, 10)}

    def fit(copies, epochs):
        # The same start and a tiny step, so that as many users have demand at both sizes.
        model = MASCClassifier(1e-6, epochs, C=0.01 / copies, scale_free=False, progress=False)
        rows = users[copies]
        model.fit(rows.X, rows.y, rows.budgets)

    fits = (partial(fit, copies, epochs) for epochs in (1, 21) for copies in users)
    short, long = race(*fits).reshape(2, 2)
    epochs, memory = (long - short) / 20, [peak_memory(partial(fit, each, 1)) for each in users]
    yield (
        "a MASC epoch on ten copies of Adult",
        f"one copy, {1000 * epochs[0]:.1f} ms and {memory[0]:.1f} MB",
        f"{1000 * epochs[1]:.0f} ms and {memory[1]:.0f} MB",
        f"{epochs[1] / epochs[0]:.1f} times the time, {memory[1] / memory[0]:.1f} times the memory",
    )


def hardware():
    details = Path("/proc/cpuinfo")
    named = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy", "torch"))
    return (
        f"Measured on {os.cpu_count()} cores ({named[1] if named else platform.machine()}), "
        f"{platform.system()}, Python {platform.python_version()}, {packages}."
    )


def shares_rows():
    adult = load_adult()
    train, _, test = adult.rescale(1024).split()
    market = one_price(adult.market)
    markets = market, [replace(market, participation=0.25), market]
    models = (RobustMarketClassifier(len(test), market=each, random_state=0) for each in markets)
    one, two = race(*(partial(m.fit, train.X, train.y, train.budgets) for m in models), rounds=3)
    yield (
        "a robust fit on Adult, for a quarter and for all shopping",
        f"for all only, {one:.2f} s",
        f"{two:.2f} s",
        f"{two / one:.2f} times as long",
    )


def start_rows():
    def run(*arguments):
        return partial(subprocess.check_output, [sys.executable, *arguments])

    pandas, ours = race(run("-c", "import pandas"), run("-m", "masc_lib", "--version"), rounds=5)
    yield (
        "`masc --version`",
        f"importing pandas, {pandas:.2f} s",
        f"{ours:.2f} s",
        f"{ours / pandas:.2f} times as long",
    )


def all_rows(folder):
    for benchmark in (smooth_rows, exact_rows, masc_rows, scaling_rows, scale_free_rows):
        yield from benchmark()
    for benchmark in (limits_rows, shares_rows, menu_rows, rounds_rows, entry_rows, start_rows):
        yield from benchmark()
    if release := unpack_release(folder):
        for comparison in (
            sellers_rows,
            sweep_rows,
            first_evaluate_rows,
            credit_rows,
            release_rows,
        ):
            yield from comparison(folder, release)
    else:
        yield "against the last release", "it is not in this copy", "", "not run"
    for benchmark in (reading_rows, wide_rows, growth_rows):
        yield from benchmark(folder)
    yield from advice_rows()
    yield from drag_rows()


if __name__ == "__main__":
    rows = [("Work", "Baseline", "Ours", "Result"), ("---",) * 4]
    with tempfile.TemporaryDirectory() as folder:
        for row in all_rows(Path(folder)):
            print(*row, sep="\n    ", flush=True)
            rows.append(row)
    report = "".join(f"| {' | '.join(row)} |\n" for row in rows) + f"\n{hardware()}\n"
    print(hardware())
    if len(sys.argv) > 1:
        Path(sys.argv[1]).write_text(report, encoding="utf-8")
