"""``masc reproduce``: run an experiment, and print its means."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from masc_advisor.commands.options import count
from masc_book.experiments.cluster import RESUME
from masc_book.experiments.protocol import (
    ALL_LEARNERS,
    BEFORE,
    LIMITED_PROTOCOLS,
    PROTOCOLS,
    SCALES,
    SPLITS,
)
from masc_book.experiments.results import Results
from masc_book.experiments.sweep import run_sweep
from masc_lib.datasets.acs import DEFAULT_STATES, DEFAULT_YEAR, load_acs
from masc_lib.datasets.adult import BUDGETS, load_adult
from masc_lib.datasets.credit import load_credit

_CREDIT_SCALE = 100  # The ratio of the table's largest limit to its smallest, so budgets are real.
_PRINTED = [
    *("accuracy", "balanced_accuracy", "positive_crossers", "negative_crossers"),
    *("out_of_reach", "welfare", "burden"),
]


def add_to(commands: Any) -> None:
    reproduce = commands.add_parser("reproduce")
    reproduce.set_defaults(run=_reproduce, after_stopping=f" {RESUME}")
    experiments = reproduce.add_subparsers(required=True, dest="experiment")

    adult = experiments.add_parser("adult", help="income, on the UCI Adult data")
    _add_sweep_options(adult, "adult", SCALES)
    adult.add_argument(
        "--budgets",
        choices=BUDGETS,
        default="per-class",
        help="how budgets were imputed, if at all (default: per-class, as in the paper)",
    )

    acs = experiments.add_parser("acs", help="employment, on census data from folktables")
    _add_sweep_options(acs, "acs", SCALES)
    acs.add_argument(
        "--states",
        nargs="+",
        type=str.upper,
        default=DEFAULT_STATES,
        metavar="CODE",
        help=f"default: {' '.join(DEFAULT_STATES)}",
    )
    acs.add_argument("--year", type=int, default=DEFAULT_YEAR, help="default: %(default)s")
    acs.add_argument(
        "--data-dir", type=Path, help="holds acs/YEAR/1-Year (default: $MASC_DATA_DIR)"
    )

    for parser in (adult, acs):
        parser.add_argument(
            "--within-limits",
            action="store_true",
            help="sell only what people can change, and only as far as the data goes",
        )
    credit = experiments.add_parser("credit", help="repayment in Taiwan, always within limits")
    _add_sweep_options(credit, "credit", [_CREDIT_SCALE])
    credit.set_defaults(within_limits=True)


def _add_sweep_options(parser: argparse.ArgumentParser, name: str, scales: Sequence[float]) -> None:
    add = parser.add_argument
    other = f", or {name}-limits.csv within limits" if name in PROTOCOLS else ""
    add(
        "--output",
        type=Path,
        metavar="FILE",
        help=f"the table to write or resume (default: results/{name}.csv{other})",
    )
    add(
        "--scales",
        nargs="+",
        type=float,
        default=scales,
        metavar="S",
        help=f"default: {' '.join(map(str, scales))}",
    )
    add("--splits", nargs="+", type=int, default=SPLITS, metavar="SEED", help="default: 0 1 ... 9")
    add(
        "--learners",
        nargs="+",
        choices=list(ALL_LEARNERS),
        help="default: all that suit the market" + ", except tuned" * (name == "adult"),
    )
    add(
        "--epochs",
        type=count,
        metavar="N",
        help=f"of MASC (default: {LIMITED_PROTOCOLS[name].epochs})",
    )
    add("--quiet", action="store_true", help="show no progress bar")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--jobs", type=count, metavar="N", help="worker processes (default: one per core)")
    where("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def _reproduce(options: argparse.Namespace) -> None:
    source: dict[str, Any]
    if options.experiment == "adult":
        source = {"budgets": options.budgets}
        data = load_adult(**source)
    elif options.experiment == "credit":
        source, data = {}, load_credit().scale_features()
    else:
        source = {"states": options.states, "year": options.year}
        print("Reading the census files, and downloading any that are missing.", file=sys.stderr)
        data = load_acs(**source, data_dir=options.data_dir)
    name, limited = options.experiment, options.within_limits
    protocol = LIMITED_PROTOCOLS[name] if limited else PROTOCOLS[name]
    suffix = "-limits" if limited and name in PROTOCOLS else ""
    output = options.output or Path(f"results/{name}{suffix}.csv")
    # Within limits nobody can reach a paywall, and without them nothing is unbuyable.
    left_out = ["paywall" if limited else "unbuyable", *["tuned"] * (name == "adult")]
    learners = options.learners or [learner for learner in ALL_LEARNERS if learner not in left_out]
    if "unbuyable" in learners and not limited:
        raise ValueError("The paper's market sells every feature: unbuyable needs --within-limits.")
    if options.epochs:
        tuning_epochs = min(options.epochs, protocol.tuning_epochs)
        protocol = replace(protocol, epochs=options.epochs, tuning_epochs=tuning_epochs)

    results = run_sweep(
        data,
        protocol,
        output,
        source={"name": options.experiment, **source},
        learners=learners,
        scales=options.scales,
        splits=options.splits,
        n_jobs=options.jobs or -1,
        scheduler=options.scheduler,
        progress=not options.quiet,
    )
    print(_report(results))
    if results.table["split"].nunique() > 1:
        print("After ± is the standard error over splits, corrected for their overlap.")
    print(f"Every fit is in {output}")


def _report(results: Results) -> str:
    """Tabulate each measure's mean over splits, ± its standard error if there are several."""
    sections = []
    for measure in (name for name in _PRINTED if name in results.table):
        summary = results.summary(measure).dropna(subset="mean")
        if not measure.endswith("accuracy"):
            summary = summary.drop(BEFORE, errors="ignore")
        cells = summary["mean"].map("{:.3f}".format)
        cells += summary["sem"].map(" ± {:.3f}".format).where(summary["sem"].notna(), "")
        table = (
            cells.unstack("method")
            .rename(index="{:g}".format)
            .rename_axis(index=None, columns="scale")
        )
        title = measure.replace("_", " ").capitalize()
        sections.append(f"{title}, on test users\n{table.to_string(na_rep='')}\n")
    return "\n".join(sections)
