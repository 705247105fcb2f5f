"""Options of the commands that read a user's table and write files beside it."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from masc_advisor.files import check_writable

SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "COLUMN"}
FORMATS = "CSV, TSV, xlsx, xls, ods, Parquet, Stata, SPSS, SAS or ARFF; it may be compressed"
_READING = ["missing", "names", "sheet", "encoding", "delimiter", "decimal"]


def add_reading(parser: argparse.ArgumentParser) -> Any:
    """Add the options that say how to read the file, and return their group."""
    group = parser.add_argument_group("reading, where the file leaves it open")
    add: Any = group.add_argument
    add("--missing", **SEVERAL | {"metavar": "VALUE"}, default=[], help="codes for no value")
    add("--names", **SEVERAL | {"metavar": "NAME"}, help="of the columns, if there is no header")
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--delimiter", metavar="CHARACTER", help="one character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    return group


def reading(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _READING}


def check_outputs(
    outputs: Mapping[str, Path | None], inputs: Mapping[str, Path], *, overwrite: bool
) -> None:
    """Refuse, before any work is done, an output that would fail or would destroy another file."""
    taken = dict(inputs)
    for role, path in outputs.items():
        if path is None:
            continue
        for other_role, other in taken.items():
            linked = path.exists() and other.exists() and path.samefile(other)
            if linked or path.resolve() == other.resolve():
                raise OSError(
                    f"{path} is the {other_role} itself. Choose another name for the {role}."
                )
        check_writable(path, overwrite=overwrite, option="--overwrite")
        taken[role] = path
