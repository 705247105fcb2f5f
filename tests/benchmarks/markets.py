"""Time other sellers, rounds and the benchmark, against one price and against plain calls."""

import time
import tracemalloc
from collections import deque
from dataclasses import replace

import numpy as np
from processes import ROOT, in_new_process
from sklearn.linear_model import LogisticRegression

from masc_book.experiments.panel import panel
from masc_book.experiments.studies._data import SETTINGS, setting
from masc_lib import LinearRule, benchmark, market_rounds, simulate_market

# The last release knows only one price, and has no name for it.
SETUP = """
import time
from dataclasses import replace
import numpy as np
import masc_lib
from masc_lib import *
data = load_adult().rescale(1024) if sys.argv[1] == "adult" else load_credit().scale_features()
market = data.market
if hasattr(masc_lib, "OnePrice"):
    market = replace(market, sellers=eval(sys.argv[2]))
weights = None if sys.argv[1] == "adult" else "balanced"
def best(work, rounds):
    times = []
    for _ in range(rounds):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
"""
FIT = """
train, _, test = data.split(100)
model = RobustMarketClassifier(len(test), market=market, class_weight=weights, random_state=0)
print(best(lambda: model.fit(train.X, train.y, train.budgets), 3), peak())
"""
SETTLE = """
from sklearn.linear_model import LogisticRegression
rule = LogisticRegression(class_weight=weights, max_iter=1000).fit(data.X, data.y)
model = rule if hasattr(masc_lib, "OnePrice") else lambda X: rule.decision_function(X)
def settle():
    return simulate_market(model, data.X, data.budgets, data.y, market=market, progress=False)
outcome = settle()
print(best(settle, 2), best(lambda: bootstrap_market(outcome), 1) if model is rule else 0)
"""
FUNCTION = "lambda demand, budgets: np.median(budgets / demand)"


def run(script, data, sellers="OnePrice()", code=ROOT):
    return in_new_process(
        SETUP + script, data, sellers, code=code, OMP_NUM_THREADS="1", TQDM_DISABLE="1"
    )


def sellers_rows(folder, release):
    for data, others in {"adult": ["Cournot(2)", FUNCTION], "credit": ["PerFeature()"]}.items():
        (released, _), (one, memory) = run(FIT, data, code=release), run(FIT, data)
        yield (
            f"a robust fit on {'Adult' if data == 'adult' else data}, within limits at one price",
            f"the last release, {released:.2f} s",
            f"{one:.2f} s",
            f"{one / released:.2f} times as long",
        )
        for sellers in others:
            seconds, needed = run(FIT, data, sellers)
            yield (
                f"the same, for {'a Python function' if sellers == FUNCTION else f'`{sellers}`'}",
                f"one price, {one:.2f} s and {memory:.0f} MB",
                f"{seconds:.1f} s and {needed:.0f} MB",
                f"{seconds / one:.1f} times the time, {needed / memory:.1f} times the memory",
            )
    menu, (settled, resampled) = (
        run(SETTLE, "credit", code=release)[0],
        run(SETTLE, "credit", "None"),
    )
    yield (
        "a price for each feature under a linear rule, for credit's 30,000 users",
        f"the last release's menu, {menu:.1f} s",
        f"{settled:.1f} s",
        f"{settled / menu:.2f} times as long",
    )
    yield (
        "`bootstrap_market` of that, 200 markets",
        f"settling it once, {settled:.1f} s",
        f"{resampled:.1f} s",
        f"{resampled / settled:.1f} times as long",
    )


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def rounds_rows(n_rounds=1000, size=500):
    adult, rule = setting("adult", 100, 1024), LinearRule([1, 0, 1, 1, 1], -2)
    users, few = adult.test, adult.test.take(slice(size))

    def rounds(count=n_rounds):
        options = {"market": adult.market, "n_rounds": count, "n_users": size, "random_state": 0}
        deque(market_rounds(rule, users.X, users.budgets, users.y, **options), maxlen=0)

    def calls():
        for _ in range(n_rounds):
            simulate_market(rule, few.X, few.budgets, few.y, market=adult.market)

    def memory(count):
        tracemalloc.start()
        rounds(count)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    plain, ours = np.min([[timed(calls), timed(rounds)] for _ in range(5)], axis=0)
    yield (
        f"`market_rounds`, {n_rounds:,} rounds of {size} users",
        f"as many calls of `simulate_market`, {plain:.2f} s",
        f"{ours:.2f} s",
        f"{ours / plain:.2f} times as long; {memory(n_rounds) / memory(n_rounds // 10):.1f} times "
        "the memory of a tenth of the rounds",
    )


def entry_rows(splits=range(10), names=(*SETTINGS, "folktables")):
    """Both run in this process. Where who shops or her budget is random, there are five draws."""

    def alone():
        for name in names:
            for split in splits:
                users = setting(name, split, 1024)
                model = LogisticRegression(class_weight=users.class_weight, max_iter=1000)
                model.fit(users.train.X, users.train.y)
                test = users.test.X, users.test.budgets, users.test.y
                for market in panel(users.market).values():
                    is_random = market != replace(market, participation=1.0, budget_error=0.0)
                    for seed in range(5 if is_random else 1):
                        simulate_market(model, *test, market=market, random_state=seed)

    def entered():
        for name in names:
            learners = {"mine": LogisticRegression(max_iter=1000)}
            benchmark(learners, name, splits=splits, n_jobs=1, progress=False)

    plain, ours = np.min([[timed(alone), timed(entered)] for _ in range(2)], axis=0)
    yield (
        "`benchmark` of a logistic regression, on every data set and in every market",
        f"its fits and simulations alone, {plain:.1f} s",
        f"{ours:.1f} s",
        f"{ours / plain:.2f} times as long",
    )
