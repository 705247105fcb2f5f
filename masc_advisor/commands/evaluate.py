"""``masc evaluate``: compare rules on a user's table."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

from masc_advisor.commands.options import count
from masc_advisor.commands.plan import add_planning, planning
from masc_advisor.commands.table_options import check_outputs
from masc_advisor.reading.messages import printable
from masc_lib._checks import check_seed


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "evaluate",
        description="Train six rules on a table, let a market form around each, and say which to "
        "deploy. masc plan shows what it guesses about the columns.",
    )
    parser.set_defaults(run=_run)
    add_planning(parser)

    add = parser.add_argument_group("your own model").add_mutually_exclusive_group().add_argument
    add("--model", choices=["logistic", "boosting"], help="fit it on each split, beside our rules")
    add("--rule", type=Path, metavar="FILE.json", help="your scorecard, as a rule file")

    add = parser.add_argument_group("training").add_argument
    add(
        "--participation",
        nargs="+",
        type=float,
        metavar=("LOW", "HIGH"),
        help="the share of the rejected who shop; of a range, the worst counts (default: 0.25 1)",
    )
    add(
        "--monotone", action="store_true", help="never count a number against its helpful direction"
    )
    add("--keep-outliers", action="store_true", help="use outlying values and budgets as they are")
    add("--splits", type=count, metavar="N", help="default: 5, and fewer above 10,000 rows")
    add("--seed", type=int, default=0, metavar="N", help="default: %(default)s")
    add("--draws", type=count, default=200, metavar="N", help="per interval (default: %(default)s)")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of tables")
    add("--report", type=Path, metavar="FILE.html", help="also write a page with charts")
    add("--save-rule", type=Path, metavar="FILE.json", help="keep the chosen rule, for masc apply")
    add("--overwrite", action="store_true", help="let either replace an existing file")


def _run(options: argparse.Namespace) -> None:
    check_seed(options.seed, "--seed")
    outputs = {"report": options.report, "rule": options.save_rule}
    inputs = {"table": options.file, "plan": options.plan, "rule that you gave": options.rule}
    check_outputs(outputs, {k: v for k, v in inputs.items() if v}, overwrite=options.overwrite)
    chosen = planning(options)
    if options.participation:
        chosen["participation"] = options.participation

    # scikit-learn and numba take seconds to import, which --help and a mistyped option need not.
    from masc_advisor.report.cautions import all_warnings
    from masc_advisor.report.evaluation import evaluate
    from masc_advisor.report.json_output import as_json
    from masc_advisor.rule.rule_file import load_rule

    evaluation = evaluate(
        options.file,
        model=load_rule(options.rule) if options.rule else options.model,
        monotone=options.monotone,
        keep_outliers=options.keep_outliers,
        n_splits=options.splits,
        n_draws=options.draws,
        random_state=options.seed,
        **chosen,
    )
    try:
        print(as_json(evaluation) if options.json else evaluation, flush=True)
        for doubt in all_warnings(evaluation) if options.json else []:
            print(f"masc: warning: {printable(doubt)}", file=sys.stderr)
    finally:  # A reader that stops early, as head does, must not cost the files.
        if options.report:
            from masc_advisor.report.page import write_report  # Altair is slow to import.

            with warnings.catch_warnings(record=True) as caught:
                write_report(evaluation, options.report, overwrite=options.overwrite)
            for warning in caught:
                print(f"masc: warning: {warning.message}", file=sys.stderr)
            print(f"The report is in {options.report}", file=sys.stderr)
        if options.save_rule:
            evaluation.rule.save(options.save_rule, overwrite=options.overwrite)
            what = "Your rule" if evaluation.saved == "yours" else f"The {evaluation.saved} rule"
            print(f"{what} is in {options.save_rule}", file=sys.stderr)
