"""Time a user's table from file to verdict: as it grows and widens, and against a release."""

import numpy as np
import pandas as pd
from processes import in_new_process

from masc_lib.datasets.credit import read_credit_table

# It prints seconds of processor time and megabytes, beyond those of the imports.
RUN = """
import time
from masc_lib import evaluate, read_table
path, label, budget, favourable = sys.argv[1:]
options = {"label": label, "budget": budget, "favourable_label": favourable, "numeric_only": False}
before, start = peak(), time.process_time()
data = read_table(path, **options)
read = time.process_time()
evaluate(data)
print(read - start, time.process_time() - read, peak() - before)
"""
# The whole command. It prints seconds of processor time, and its peak in megabytes.
COMMAND = """
import contextlib, io, time
from masc_lib.cli import main
with contextlib.redirect_stdout(io.StringIO()):
    assert main(["evaluate", sys.argv[1], "--label", "repaid", "--budget", "savings"]) == 0
print(time.process_time(), peak())
"""


def _people(rows, rng):
    score, debt = rng.normal(size=(2, rows))
    y = 1.5 * score - debt + rng.logistic(size=rows) > 0
    columns = {"score": 600 + 50 * score, "debt": 900 + 300 * debt}
    return pd.DataFrame(columns | {"savings": rng.lognormal(7 + y / 2), "repaid": y}).round()


def wide_rows(folder, size=40_000, width=100):
    rng, values = np.random.RandomState(0), [f"v{value:02}" for value in range(50)]
    texts = pd.DataFrame({f"q{column}": rng.choice(values, size) for column in range(width)})
    _people(size, rng).join(texts).to_csv(path := folder / "wide.csv", index=False)
    seconds, megabytes = in_new_process(COMMAND, path)
    yield (
        f"`masc evaluate`, {size:,} rows with {width} text columns of 50 values",
        "a ceiling of 1,500 MB",
        f"{seconds:.1f} s, {megabytes:,.0f} MB",
        f"{megabytes / 1500:.0%} of the ceiling",
    )


def growth_rows(folder, size=10**6):
    rng, runs = np.random.RandomState(0), []
    y = rng.randint(2, size=size)
    people = pd.DataFrame(rng.normal(0.3 * y[:, None], 1, (size, 10)).round(4)).add_prefix("x")
    people = people.assign(cash=rng.lognormal(6 + y).round(2), ok=np.where(y, "yes", "no"))
    for rows in (size // 10, size):
        people.head(rows).to_csv(path := folder / "people.csv", index=False)
        runs.append(in_new_process(RUN, path, "ok", "cash", "yes"))
    small, large = ("{:.1f} s + {:.1f} s, {:,.0f} MB".format(*run) for run in runs)
    yield (
        f"`read_table` + `evaluate`, {size:,} CSV rows of 12 columns",
        f"a tenth of the rows, {small}",
        large,
        "{:.1f} and {:.1f} times the time, {:.1f} times the memory".format(*runs[1] / runs[0]),
    )


def credit_rows(folder, release, size=30_000):
    read_credit_table().head(size).to_csv(path := folder / "credit.csv", index=False)
    arguments = path, "default payment next month", "LIMIT_BAL", "0"
    ours = in_new_process(RUN, *arguments)[:2].sum()
    released = in_new_process(RUN, *arguments, code=release)[:2].sum()
    yield (
        f"`read_table` + `evaluate`, the {size:,} rows of the credit table",
        f"the last release, {released:.1f} s",
        f"{ours:.1f} s",
        f"{ours / released:.2f} times as long",
    )
