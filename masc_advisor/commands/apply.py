"""``masc apply``: decide on new rows with a saved rule."""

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
from masc_advisor.reading.messages import printable
from masc_advisor.rule.export import decisions_csv
from masc_advisor.rule.rule_file import load_rule


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "apply",
        description="Write as CSV each row's points and decision, or why it has none.",
    )
    parser.set_defaults(run=_run)
    parser.add_argument(
        "rule", type=Path, metavar="RULE.json", help="from evaluate --save-rule, or your own"
    )
    parser.add_argument("file", type=Path, metavar="FILE", help=FORMATS)
    add_reading(parser).add_argument(
        "--trust", **SEVERAL, default=[], help="columns that are right, however unlike training"
    )
    add = parser.add_argument_group("output").add_argument
    add("--keep", **SEVERAL, default=[], help="to copy beside the decisions, such as an identifier")
    add("--output", type=Path, metavar="FILE.csv", help="default: standard output")
    add("--overwrite", action="store_true", help="let it replace an existing file")


def _run(options: argparse.Namespace) -> None:
    inputs = {"table": options.file, "rule": options.rule}
    check_outputs({"decisions": options.output}, inputs, overwrite=options.overwrite)
    rule = load_rule(options.rule)
    rows = rule.read(options.file, **reading(options))
    decisions, warnings = rule.decide(rows, options.trust)
    # Cells are copied as they are written: 'ab' and 'AB' may be two people, and 'NA' a third.
    text = decisions_csv(decisions, rows.cells.find(options.keep))
    if options.output:
        with writing(options.output, overwrite=options.overwrite, option="--overwrite") as file:
            file.write(text)
    else:
        sys.stdout.write(text)
    for warning in warnings:
        print(f"masc: warning: {printable(warning)}", file=sys.stderr)
    accepted, undecided = decisions["accepted"].sum(), decisions["accepted"].isna().sum()
    if undecided == len(decisions):
        raise ValueError("No row could be decided.")
    rest = f", and leaves {undecided:,} undecided" if undecided else ""
    print(f"The rule accepts {accepted:,} of {len(decisions):,} rows{rest}.", file=sys.stderr)
