"""Time what users wait for around the learners: a whole sweep, and compiling on first use."""

import tempfile
import time

import numpy as np
from processes import ROOT, in_new_process

from masc_book.experiments.protocol import one_price
from masc_lib import MASCClassifier, load_adult, read_credit_table, read_results

# The masc command, silent unless it fails.
COMMAND = """
import contextlib, io
from masc_lib.cli import main
with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as errors:
    status = main()
if status:
    sys.exit(errors.getvalue())
"""


def masc(*arguments, code=ROOT, **variables):
    """Return the seconds that the command takes, from Python's start to its exit."""
    start = time.perf_counter()
    in_new_process(COMMAND, *map(str, arguments), code=code, **variables)
    return time.perf_counter() - start


def sweep_rows(folder, release, splits=range(10), rounds=5):
    outputs = {release: folder / "released.csv", ROOT: folder / "ours.csv"}

    def seconds(code, *options):
        outputs[code].unlink(missing_ok=True)
        command = "reproduce", "adult", "--learners", "masc", "--quiet", "--output", outputs[code]
        return masc(*command, *options, code=code)

    for code in outputs:  # One fit puts the compiled code on disk.
        seconds(code, "--scales", 1, "--splits", 0, "--jobs", 1)
    times = [[seconds(code, "--splits", *splits) for code in outputs] for _ in range(rounds)]
    released, ours = np.min(times, axis=0)
    tables = [read_results(path).table for path in outputs.values()]
    yield (
        f"`masc reproduce`, {len(tables[1])} MASC fits on Adult, from start to exit",
        f"the last release, {released:.1f} s",
        f"{ours:.1f} s",
        f"{released / ours:.2f} times faster; "
        + ("the same table" if tables[0].equals(tables[1]) else "the tables differ"),
    )


def first_evaluate_rows(folder, release, size=2000, rounds=3):
    read_credit_table().head(size).to_csv(path := folder / "few.csv", index=False)
    command = ["evaluate", path, "--label", "default payment next month", "--budget", "LIMIT_BAL"]
    command += ["--favourable-label", 0]

    def twice(code):
        cache = tempfile.mkdtemp(dir=folder)
        return [masc(*command, code=code, NUMBA_CACHE_DIR=cache) for _ in range(2)]

    times = [[twice(code) for code in (release, ROOT)] for _ in range(rounds)]
    (released, released_later), (ours, later) = np.min(times, axis=0)
    yield (
        f"the first `masc evaluate` of a new installation, on {size:,} rows of the credit table",
        f"the last release, {released:.1f} s",
        f"{ours:.1f} s",
        f"{ours / released:.2f} times as long",
    )
    yield (
        "the part of it that is compiling, which later runs are spared",
        f"the last release, {released - released_later:.1f} s",
        f"{ours - later:.1f} s",
        f"{(ours - later) / (released - released_later):.1f} times as long",
    )


def scale_free_rows(rounds=5):
    adult = load_adult()
    train = adult.rescale(64).split()[0]

    def seconds(**settings):
        start = time.process_time()
        model = MASCClassifier(progress=False, random_state=0, **settings)
        model.fit(train.X, train.y, train.budgets)
        return time.process_time() - start

    for where, market in {
        "in the paper's market": None,
        "within limits": one_price(adult.market),
    }.items():
        times = [
            [seconds(scale_free=s, market=market) for s in (False, True)] for _ in range(rounds)
        ]
        papers, ours = np.min(times, axis=0)
        yield (
            f"a scale-free MASC fit on Adult, {where}",
            f"the paper's setting, {papers:.2f} s",
            f"{ours:.2f} s",
            f"{ours / papers:.2f} times as long",
        )
