"""The keys of a rule's file in each format, and what each may hold."""

import re
from collections.abc import Callable
from dataclasses import asdict
from difflib import get_close_matches
from numbers import Real
from typing import Any

from masc_advisor.reading.messages import folded, listed, shown
from masc_advisor.rule.lines import OPEN, CategoryPoints, Line, NumberPoints, columns_of
from masc_lib import __version__

FORMAT = 3
KIND = "masc rule"

_LINES: dict[str, Any] = {"number": NumberPoints, "category": CategoryPoints}
_KINDS = {line: kind for kind, line in _LINES.items()}
# Format 1 needs all of its keys. Later ones add some, and need only what a person must write.
_FORMAT_1 = {
    "rule": ["threshold", "method", "label", "favourable_label", "missing", "lines"],
    "number": ["kind", "column", "typical", "per_unit", "if_missing"],
    "category": ["kind", "column", "coded", "levels", "if_other", "if_missing"],
}
_ADDED_IN_2 = {
    "rule": ["decimal", "accepted_before"],
    "number": ["clip", "valid", "usual", "unit", "decimals", "gaps"],
    "category": ["indicators", "unmarked", "gaps"],
}
_ADDED_IN_3 = {"rule": [], "number": ["floor", "codes"], "category": ["rare"]}
_NEEDED = {
    "rule": ["threshold", "lines"],
    "number": ["column", "per_unit"],
    "category": ["column", "levels"],
}
_HEADING = ["kind", "format", "made_by"]


def _says_something(value: Any) -> bool:
    return isinstance(value, Real) or value not in (None, "", OPEN, {})


def _keys(part: str, version: int) -> list[str]:
    return _FORMAT_1[part] + _ADDED_IN_2[part] * (version > 1) + _ADDED_IN_3[part] * (version > 2)


def as_record(rule: Any) -> dict[str, Any]:
    """Return a scorecard as its file holds it, without the later formats' keys that say nothing."""

    def said(values: dict[str, Any], part: str) -> dict[str, Any]:
        keys = _keys(part, rule.format)
        given = {key: value for key, value in values.items() if key in keys}
        return {k: v for k, v in given.items() if k in _FORMAT_1[part] or _says_something(v)}

    lines = [{"kind": _KINDS[type(line)], **asdict(line)} for line in rule.lines]
    record = {"kind": KIND, "format": rule.format, "made_by": f"masc-lib {__version__}"}
    record |= said(asdict(rule), "rule")
    del record["lines"]
    return record | {"lines": [said(line, line["kind"]) for line in lines]}


def from_record(record: dict[str, Any]) -> dict[str, Any]:
    """Return a scorecard's arguments, or raise a ValueError that names the key at fault."""
    version = record.get("format")
    if type(version) is not int or version not in range(1, FORMAT + 1):
        raise ValueError(f"'format' must be a whole number from 1 to {FORMAT}")
    body = {key: value for key, value in record.items() if key not in _HEADING}
    values = _checked(body, "rule", version, "the rule")
    lines = [_line(line, at, version) for at, line in enumerate(values["lines"], 1)]
    for columns in ([line.column for line in lines], columns_of(lines)):
        if twice := [name for name in columns if columns.count(name) > 1]:
            raise ValueError(f"it has two lines for {shown(twice[0])}")
    codes = tuple(values.get("missing", ()))
    return values | {"lines": tuple(lines), "missing": codes, "format": version}


def _line(record: dict[str, Any], at: int, version: int) -> Line:
    name = record.get("column")
    where = f"line {at} ({shown(name)})" if isinstance(name, str) else f"line {at}"
    kind = record.get("kind", "category" if "levels" in record else "number")
    if kind not in list(_LINES):
        raise ValueError(f"in {where}, 'kind' must be 'number' or 'category'")
    values = _checked(record, kind, version, where)
    values.pop("kind", None)
    return _LINES[kind](**values)


def _checked(record: dict[str, Any], part: str, version: int, where: str) -> dict[str, Any]:
    known = _keys(part, version)
    needed = _NEEDED[part] if version > 1 else known
    for key in record:
        if key not in known:
            close = get_close_matches(key, known, 1)
            hint = f"Is it {close[0]!r}?" if close else f"It may have {listed(known)}"
            if key in _keys(part, FORMAT):
                hint = f"That needs format {FORMAT}"
            raise ValueError(f"{where} has the unknown key {shown(key)}. {hint}")
    if absent := [key for key in needed if key not in record]:
        raise ValueError(f"{where} has no {absent[0]!r}")
    values = {key: value for key, value in record.items() if value is not None or key in needed}
    for key, value in values.items():
        wanted, holds = _EXPECTED[key]
        if not holds(value):
            raise ValueError(f"in {where}, {key!r} must be {wanted}")
    return values


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308


def _is_code(code: str, points: Any) -> bool:
    return bool(re.fullmatch(r"-?\d+(\.\d+)?(e[+-]?\d+)?", code)) and _is_number(points)


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and folded(value) != ""


def _is_list(value: Any, of: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, of) for item in value)


def _is_range(value: Any) -> bool:
    if not isinstance(value, list) or len(value) != 2:
        return False
    given = [end for end in value if end is not None]
    return all(map(_is_number, given)) and given == sorted(given)


_EXPECTED: dict[str, tuple[str, Callable[[Any], bool]]] = {
    **dict.fromkeys(
        ["threshold", "typical", "per_unit", "if_missing", "if_other", "floor"],
        ("a finite number", _is_number),
    ),
    **dict.fromkeys(
        ["kind", "method", "label", "favourable_label", "unit", "unmarked"],
        ("text", lambda value: isinstance(value, str)),
    ),
    **dict.fromkeys(
        ["clip", "valid", "usual"], ("[lowest, highest], with null for no end", _is_range)
    ),
    **dict.fromkeys(
        ["accepted_before", "gaps", "rare"],
        ("a share from 0 to 1", lambda value: _is_number(value) and 0 <= value <= 1),
    ),
    "column": ("a column's name", _is_name),
    "decimal": ("'.' or ','", lambda value: value in ("", ".", ",")),
    "decimals": ("0, 1 or 2", lambda value: type(value) is int and value in range(3)),
    "coded": ("true or false", lambda value: isinstance(value, bool)),
    "missing": ("a list of texts", lambda value: _is_list(value, str)),
    "lines": ("a list of objects", lambda value: _is_list(value, dict) and len(value) > 0),
    "indicators": (
        "a column's name for each level",
        lambda value: isinstance(value, dict) and all(map(_is_name, value.values())),
    ),
    "codes": (
        'the points for each code, as in {"999": -5}',
        lambda value: isinstance(value, dict) and all(_is_code(*pair) for pair in value.items()),
    ),
    "levels": (
        "a finite number for each level",
        lambda value: isinstance(value, dict) and all(map(_is_number, value.values())),
    ),
}
