"""``masc reproduce``: run an experiment, and print its means."""

import argparse
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from masc_lib.commands.options import count
from masc_lib.datasets.acs import DEFAULT_STATES, DEFAULT_YEAR, load_acs
from masc_lib.datasets.adult import BUDGETS, load_adult
from masc_lib.experiments.cluster import dask_cluster
from masc_lib.experiments.protocol import LEARNERS, PROTOCOLS, SCALES, SPLITS
from masc_lib.experiments.results import Results
from masc_lib.experiments.sweep import run_sweep


def add_to(commands: Any) -> None:
    reproduce = commands.add_parser("reproduce", help="run one of the paper's experiments")
    reproduce.set_defaults(
        run=_reproduce, after_stopping=" Finished fits are saved; the same command resumes."
    )
    experiments = reproduce.add_subparsers(required=True, dest="experiment")

    adult = experiments.add_parser("adult", help="income, on the UCI Adult data")
    _add_sweep_options(adult, "adult", learners=[name for name in LEARNERS if name != "tuned"])
    adult.add_argument(
        "--budgets",
        choices=BUDGETS,
        default="per-class",
        help="how budgets were imputed, if at all (default: per-class, as in the paper)",
    )

    acs = experiments.add_parser("acs", help="employment, on census data from folktables")
    _add_sweep_options(acs, "acs", learners=list(LEARNERS))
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


def _add_sweep_options(parser: argparse.ArgumentParser, name: str, learners: list[str]) -> None:
    add = parser.add_argument
    add(
        "--output",
        type=Path,
        default=Path(f"results/{name}.csv"),
        metavar="FILE",
        help="the table to write or resume (default: %(default)s)",
    )
    add(
        "--scales",
        nargs="+",
        type=float,
        default=SCALES,
        metavar="S",
        help="default: 1 2 4 ... 1024",
    )
    add("--splits", nargs="+", type=int, default=SPLITS, metavar="SEED", help="default: 0 1 ... 9")
    add(
        "--learners",
        nargs="+",
        choices=list(LEARNERS),
        default=learners,
        help=f"default: {' '.join(learners)}",
    )
    add("--epochs", type=count, metavar="N", help=f"of MASC (default: {PROTOCOLS[name].epochs})")
    add("--quiet", action="store_true", help="show no progress bar")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--jobs", type=count, metavar="N", help="worker processes (default: one per core)")
    where("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def _reproduce(options: argparse.Namespace) -> None:
    source: dict[str, Any]
    if options.experiment == "adult":
        source = {"budgets": options.budgets}
        data = load_adult(**source)
    else:
        source = {"states": options.states, "year": options.year}
        print("Reading the census files, and downloading any that are missing.", file=sys.stderr)
        data = load_acs(**source, data_dir=options.data_dir)
    protocol = PROTOCOLS[options.experiment]
    if options.epochs:
        tuning_epochs = min(options.epochs, protocol.tuning_epochs)
        protocol = replace(protocol, epochs=options.epochs, tuning_epochs=tuning_epochs)

    with dask_cluster(options.scheduler) if options.scheduler else nullcontext():
        results = run_sweep(
            data,
            protocol,
            options.output,
            source={"name": options.experiment, **source},
            learners=options.learners,
            scales=options.scales,
            splits=options.splits,
            n_jobs=options.jobs or -1,
            progress=not options.quiet,
        )
    print(_report(results))
    print(f"Every fit is in {options.output}")


def _report(results: Results) -> str:
    """Tabulate each measure's mean over splits, ± its standard error if there are several."""
    sections = []
    for measure in ("accuracy", "positive_crossers", "negative_crossers", "welfare", "burden"):
        summary = results.summary(measure).dropna(subset="mean")
        if measure != "accuracy":
            summary = summary.drop("no market", errors="ignore")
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
