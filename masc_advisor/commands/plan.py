"""``masc plan``: print what each column of a table is taken for."""

import argparse
import sys
from pathlib import Path
from typing import Any

from masc_advisor.commands.table_options import (
    FORMATS,
    SEVERAL,
    add_reading,
    check_outputs,
    reading,
)
from masc_advisor.files import writing
from masc_advisor.plan.label import BLANK_LABELS
from masc_advisor.plan.options import parse_limits
from masc_advisor.plan.plan import as_plan
from masc_advisor.plan.planning import CLASS_WEIGHTS, plan_table
from masc_advisor.reading.messages import printable

_PASSED_ON = [
    *("label", "budget", "features", "exclude", "groups", "categories", "numbers"),
    *("favourable_label", "class_weight", "not_for_sale", "paper_market", "negative_budgets"),
    "blank_labels",
]


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "plan",
        description="Print the plan of a table as TOML: a line for each column, with the reason "
        "for each guess. Edit it, and give it to masc evaluate --plan.",
    )
    parser.set_defaults(run=_run)
    add_planning(parser)
    add = parser.add_argument_group("output").add_argument
    add("--output", type=Path, metavar="FILE.toml", help="default: standard output")
    add("--overwrite", action="store_true", help="let it replace an existing file")


def add_planning(parser: argparse.ArgumentParser) -> None:
    """Add the table, and the options that shape its plan."""
    parser.add_argument("file", type=Path, metavar="FILE", help=FORMATS)
    add = parser.add_argument_group("columns").add_argument
    add("--plan", type=Path, metavar="FILE.toml", help="from masc plan; other options override it")
    add("--label", metavar="COLUMN", help="each user's true class")
    add("--budget", metavar="COLUMN", help="the most that each user would pay (default: the same)")
    add("--features", **SEVERAL, help="default: all but identifiers, leaks, sex, race and the like")
    add("--exclude", **SEVERAL, default=[], help="to leave out")
    add("--groups", **SEVERAL, default=[], help="to break the outcome down by")
    add("--categories", **SEVERAL, default=[], help="features whose values are only names")
    add("--numbers", **SEVERAL, default=[], help="features whose values are amounts")
    add(
        "--favourable-label",
        "--favorable-label",
        action="append",
        metavar="VALUE",
        help="the class that users want, unless the label's words settle it; repeat it for several",
    )
    add("--blank-labels", choices=BLANK_LABELS, help="what a blank label is, if many are blank")
    add(
        "--class-weight",
        choices=CLASS_WEIGHTS,
        default="auto",
        help="auto balances the classes if one has under a third of the rows",
    )

    add = parser.add_argument_group(
        "the market",
        "By default every number but age and the like can be bought, whichever way a rule rewards, "
        "within the training users' range. With --up-to or --down-to, only what they name can.",
    ).add_argument
    limits: Any = SEVERAL | {"metavar": "COLUMN[=LIMIT]"}
    add("--up-to", **limits, help="can be raised (default limit: the training users' highest)")
    add("--down-to", **limits, help="can be lowered (default limit: their lowest)")
    add("--not-for-sale", **SEVERAL, default=[], help="to take out of the default")
    add("--paper-market", action="store_true", help="sell every number, without limit")

    add_reading(parser).add_argument(
        "--negative-budgets",
        choices=["refuse", "zero"],
        help="stop at one (the default), or count it as 0",
    )


def planning(options: argparse.Namespace) -> dict[str, Any]:
    """Return those options as arguments of :func:`plan_table`."""
    plan = as_plan(options.plan)
    if options.label is None and not plan.having("label"):
        raise ValueError("Name the column with each user's true class, with --label or in --plan.")
    limits = {side: parse_limits(getattr(options, side)) for side in ("up_to", "down_to")}
    passed = {name: getattr(options, name) for name in _PASSED_ON}
    return {"plan": plan} | passed | limits | reading(options)


def _run(options: argparse.Namespace) -> None:
    check_outputs({"plan": options.output}, {"table": options.file}, overwrite=options.overwrite)
    table = plan_table(options.file, draft=True, **planning(options))
    if options.output:
        with writing(options.output, overwrite=options.overwrite, option="--overwrite") as file:
            file.write(str(table.plan))
    else:
        sys.stdout.write(str(table.plan))
    if options.paper_market:
        print("A plan does not say who shops. Evaluate it with --participation 1.", file=sys.stderr)
    for doubt in getattr(table.data, "warnings", []):
        print(f"masc: warning: {printable(doubt)}", file=sys.stderr)
