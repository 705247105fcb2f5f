"""Time reading a table against pandas and the last release, and measure its memory."""

import gzip
import time
from functools import partial

import numpy as np
import pandas as pd
import pyarrow.csv
from processes import ROOT, in_new_process

from masc_lib import read_table

# Each size gets a new process. That gives it its own peak memory, and both sizes pay for getting
# memory from the system, which a repeated small read would not.
GROWTH = """
import time
from masc_lib import read_table
for path in sys.argv[1:]:
    before, start = peak(), time.process_time()
    read_table(path, label="ok", budget="cash", numeric_only=False)
print(time.process_time() - start, peak() - before)
"""


# Beyond what it has by then, the process may ask for 500 MB. Only Linux can hold it to that.
REFUSAL = """
import time
from masc_lib import read_table
if sys.platform == "linux":
    import resource
    with open("/proc/self/statm") as memory:
        cap = int(memory.read().split()[0]) * resource.getpagesize() + 500 * 10**6
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
before, start = peak(), time.process_time()
try:
    read_table(sys.argv[1], label="ok", budget="cash")
except ValueError as error:
    assert "too large once it is unpacked" in str(error), error
    print(time.process_time() - start, peak() - before)
"""
# It trains a rule of its own, and prints the best processor times of reading and of applying.
READ_AND_APPLY = """
import time
from masc_lib import evaluate, read_table
def best(work):
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
small, large = sys.argv[1:]
roles = {"label": "ok", "budget": "cash"}
rule = evaluate(small, **roles, n_splits=1, n_draws=1).methods["naive"].rule
print(best(lambda: read_table(large, **roles, numeric_only=False)), best(lambda: rule.apply(large)))
"""


def applicants(size):
    rng = np.random.RandomState(0)
    y = rng.randint(2, size=size)
    people = pd.DataFrame(rng.normal(0.3 * y[:, None], 1, (size, 5)).round(4)).add_prefix("x")
    return people.assign(
        age=rng.randint(18, 80, size),
        score=rng.randint(300, 850, size),
        grade=rng.choice(list("ABCDEFG"), size),
        home=rng.choice(["own", "rent", "mortgage", "with parents"], size),
        purpose=rng.choice(["car", "education", "small business", "debt consolidation"], size),
        cash=rng.lognormal(6 + y).round(2),
        ok=np.where(y, "yes", "no"),
    )


def processor_times(*contestants, rounds):
    """Return each one's best time on all cores together, so that threads hide no work."""
    times = np.empty((rounds, len(contestants)))
    for turn, at in np.ndindex(times.shape):
        start = time.process_time()
        contestants[at]()
        times[turn, at] = time.process_time() - start
    return times.min(axis=0)


def reading_rows(folder, size=300_000):
    yield from numeric_rows(folder, size)
    yield from mixed_rows(folder, size)
    yield from wide_rows(folder)
    yield from packed_rows(folder)


def release_rows(folder, release, size=300_000):
    people = applicants(size)
    people.head(2000).to_csv(small := folder / "training.csv", index=False)
    people.to_csv(large := folder / "new.csv", index=False)
    runs = [
        [in_new_process(READ_AND_APPLY, small, large, code=code) for code in (release, ROOT)]
        for _ in range(3)
    ]
    works = "`read_table`", "`Scorecard.apply`"
    for work, (released, ours) in zip(works, np.min(runs, axis=0).T, strict=True):
        yield (
            f"{work}, a clean CSV file of {size:,} rows and {people.shape[1]} mixed columns",
            f"the last release, {released:.2f} s",
            f"{ours:.2f} s",
            f"{ours / released:.2f} times as long",
        )


def numeric_rows(folder, size):
    rng = np.random.RandomState(0)
    y = rng.randint(2, size=size)
    people = pd.DataFrame(rng.normal(0.3 * y[:, None], 1, (size, 19))).add_prefix("x")
    people = people.assign(cash=rng.lognormal(6 + y), ok=y)
    path = folder / "numbers.csv"
    read = partial(read_table, path, label="ok", budget="cash", numeric_only=False)
    for kind, table in {"four decimals": people.round(4), "all 17 digits": people}.items():
        pyarrow.csv.write_csv(pyarrow.table(table), path)
        plain, ours = processor_times(partial(pd.read_csv, path), read, rounds=5)
        yield (
            f"`read_table`, a clean CSV file of {size:,} rows and 21 numeric columns, with {kind}",
            f"`pandas.read_csv`, {plain:.2f} s",
            f"{ours:.2f} s",
            f"{ours / plain:.1f} times as long",
        )


def wide_rows(folder, size=40_000):
    words = np.array([f"v{level}" for level in range(50)])
    texts = pd.DataFrame(words[np.random.RandomState(0).randint(50, size=(size, 100))])
    table = texts.add_prefix("c").assign(cash=100, ok=np.arange(size) % 2)
    table.head(100).to_csv(warm_up := folder / "short.csv", index=False)
    table.to_csv(path := folder / "wide.csv", index=False)
    seconds, memory = in_new_process(GROWTH, warm_up, path)
    yield (
        f"`read_table`, {size:,} rows and 100 text columns of 50 values",
        f"the file, {path.stat().st_size / 1e6:.0f} MB",
        f"{seconds:.1f} s and {memory:,.0f} MB",
        f"{memory * 1e6 / path.stat().st_size:.0f} times the file's size",
    )


def packed_rows(folder):
    """Long rows stay within the limit on rows, so all 2 GB must be unpacked before the refusal."""
    rows = gzip.compress((b"1" * 997 + b",1\n") * 10_000)
    (path := folder / "packed.csv.gz").write_bytes(gzip.compress(b"cash,ok\n") + rows * 300)
    seconds, memory = in_new_process(REFUSAL, path)
    yield (
        "`read_table`, refusing a gzip file that unpacks to 3 GB",
        f"the file, {path.stat().st_size / 1e6:.0f} MB",
        f"{seconds:.1f} s and {memory:,.0f} MB",
        "refused, with memory capped at 500 MB more",
    )


def mixed_rows(folder, size):
    read = partial(read_table, label="ok", budget="cash", numeric_only=False)
    people = applicants(10 * size)
    sizes = {folder / f"{rows}.csv": rows for rows in (100, size, 10 * size)}
    for path, rows in sizes.items():
        people.head(rows).to_csv(path, index=False)
    warm_up, small, large = sizes
    plain, ours = processor_times(partial(pd.read_csv, small), partial(read, small), rounds=7)
    runs = [[in_new_process(GROWTH, warm_up, path) for path in (small, large)] for _ in range(2)]
    times, memory = np.min(runs, axis=0).T
    yield (
        f"`read_table`, a clean CSV file of {size:,} rows and {people.shape[1]} mixed columns",
        f"`pandas.read_csv`, {plain:.2f} s",
        f"{ours:.2f} s",
        f"{ours / plain:.1f} times as long",
    )
    yield (
        "the same, ten times the rows",
        f"{size:,} rows, {times[0]:.2f} s and {memory[0]:,.0f} MB",
        f"{times[1]:.1f} s and {memory[1]:,.0f} MB",
        f"{times[1] / times[0]:.1f} times the time, {memory[1] / memory[0]:.1f} times the memory",
    )
