"""A benchmark's fits on disk, each under a key that stands for all that its result depends on."""

import csv
import json
import sysconfig
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from inspect import getfile
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import joblib
import numpy as np
import pandas as pd

import masc_lib
from masc_advisor.files import writing
from masc_book.experiments.protocol import Row
from masc_book.experiments.standings import COLUMNS

FORMAT = 1
_NUMBERS = {"split": int, "accuracy": float, "jump_rate": float}
_INSTALLED = tuple(
    [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")] + [*masc_lib.__path__]
)


@dataclass
class Fits:
    """The rows of each finished cell. ``errors`` are not stored, so a rerun tries those again.

    The file keeps the fits of other calls too, so several can share it, and none is lost.
    """

    rows: dict[Any, list[Row]] = field(default_factory=dict)
    errors: dict[Any, str] = field(default_factory=dict)

    def __contains__(self, cell: Any) -> bool:
        return bool(self.rows_of(cell))

    def rows_of(self, cell: Any) -> list[Row]:
        return self.rows.get(cell.key or cell, [])

    def add(self, cell: Any, result: list[Row] | str) -> None:
        if isinstance(result, str):
            self.errors[cell] = result
        else:
            self.rows[cell.key or cell] = result

    def load(self, path: Path) -> None:
        found: dict[Any, list[Row]] = {}
        try:
            with path.open(encoding="utf-8-sig", newline="") as file:
                header = json.loads(file.readline().removeprefix("#"))
                if header["benchmark"] > FORMAT:
                    raise OSError(f"A later release wrote {path}. Upgrade masc-lib.")
                for line in csv.DictReader(file):
                    row = {name: _NUMBERS.get(name, json.loads)(line[name]) for name in COLUMNS}
                    found.setdefault(line["key"], []).append(row)
            if sum(map(len, found.values())) != header["rows"] or len(set(map(len, found))) > 1:
                raise ValueError("Rows are missing, or cut short.")
        except (ValueError, KeyError, TypeError, csv.Error) as error:
            raise ValueError(
                f"{path} is not as benchmark wrote it: it is another file, is cut short, or was "
                "saved by a spreadsheet. It is left as it is: choose another path, or move it away."
            ) from error
        self.rows |= found

    def write(self, path: Path) -> None:
        """Names are in JSON's quotes, so that no spreadsheet takes one for a formula."""
        rows = [(key, row) for key in sorted(self.rows) for row in self.rows[key]]
        with writing(path, overwrite=True) as file:
            file.write(f"# {json.dumps({'benchmark': FORMAT, 'rows': len(rows)})}\n")
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow([*COLUMNS, "key"])
            for key, row in rows:
                cells = (row[n] if n in _NUMBERS else json.dumps(row[n]) for n in COLUMNS)
                writer.writerow([*cells, key])


def fingerprint(value: Any) -> str:
    """Return a digest of data, parameters and the user's own code, which outlasts the process."""
    return str(joblib.hash(_contents(value, ())))


def _contents(value: Any, within: tuple[int, ...]) -> Any:
    """Spell out what a pickle would only name. Installed packages count by name and version."""
    if value is None or isinstance(value, str | bytes | int | float | np.generic):
        return repr(value)
    if id(value) in within:
        return "itself"
    each = partial(_contents, within=(*within, id(value)))
    match value:
        case np.ndarray():
            return joblib.hash(np.ascontiguousarray(value))
        case pd.DataFrame() | pd.Series():
            names = repr(list(getattr(value, "columns", [])))
            return [names, each(pd.util.hash_pandas_object(value, index=False).to_numpy())]
        case Mapping():
            return [each(list(pair)) for pair in value.items()]
        case list() | tuple():
            return list(map(each, value))
        case set() | frozenset():
            return sorted(map(repr, map(each, value)))
        case CodeType():
            return [value.co_code, each(value.co_consts), each(value.co_names)]
        case partial():
            return each([value.func, value.args, value.keywords])
        case FunctionType() if not value.__code__.co_filename.startswith(_INSTALLED):
            read = [value.__globals__.get(name) for name in _names(value.__code__)]
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            return each([value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, read])
        case FunctionType() if hasattr(value, "__wrapped__"):
            return each(value.__wrapped__)
        case type() if not _is_installed(value):
            own = {name: part for name, part in vars(value).items() if not _is_made(name)}
            return each([value.__name__, value.__bases__, own])
        case type() | FunctionType() | ModuleType():
            module = getattr(value, "__module__", value.__name__)
            return repr([value.__name__, getattr(__import__(module), "__version__", None)])
        case property() | staticmethod() | classmethod():
            return each(value.fget if isinstance(value, property) else value.__func__)
    state = value.get_params(deep=False) if hasattr(value, "get_params") else value.__getstate__()
    return each([type(value), state])


def _names(code: CodeType) -> list[str]:
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names(each))]


def _is_made(name: str) -> bool:
    """Whether Python or scikit-learn gives a class this attribute."""
    dunder = name.startswith("__") and name not in ("__init__", "__call__")
    return dunder or name == "_abc_impl" or name.endswith("_request")


def _is_installed(kind: type) -> bool:
    try:
        return getfile(kind).startswith(_INSTALLED)
    except (TypeError, OSError):  # It is built in, or was written in a notebook.
        return kind.__module__ != "__main__"
