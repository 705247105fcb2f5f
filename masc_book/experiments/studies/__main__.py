"""``python -m masc_book.experiments.studies``: remake the tables of the book's studies."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from masc_book.experiments.studies import load_study, study_names
from masc_book.experiments.studies._table import run_study


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m masc_book.experiments.studies",
        description="Run the book's studies. An interrupted run resumes.",
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"default: {' '.join(study_names())}")
    add("--output", type=Path, required=True, metavar="FOLDER", help="gets a NAME.csv for each")
    add("--jobs", type=int, metavar="N", help="worker processes (default: one per core)")
    add("--quiet", action="store_true", help="show no progress bar")
    options = parser.parse_args(arguments)
    if options.jobs is not None and options.jobs < 1:
        parser.error(f"--jobs must be at least 1, not {options.jobs}.")
    try:
        studies = {name: load_study(name) for name in options.names or study_names()}
        for name, study in studies.items():
            path, jobs = options.output / f"{name}.csv", options.jobs or -1
            run_study(study.GRID, study.run, path, n_jobs=jobs, progress=not options.quiet)
            print(f"Every cell of {name} is in {path}")
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        parser.exit(130, "Stopped. Finished cells are saved; the same command resumes.\n")


if __name__ == "__main__":
    main()
