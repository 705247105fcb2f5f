"""The plan, which has one line for each column, and its TOML file."""

import math
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Self

from masc_advisor.plan.label import GUESSED
from masc_advisor.reading.formats.charsets import to_utf8
from masc_advisor.reading.messages import listed, shown

ROLES = ("label", "budget", "number", "category", "group", "left out")
FEATURES = ("number", "category")
SALES = ("no", "helpful", "up", "down", "both")
AMOUNTS = ("up_to", "down_to", "step", "max_change", "cost")  # The terms of a number's sale.
ERRORS = ("false_accept", "false_reject")
READING = (
    *("missing", "names", "sheet", "encoding", "delimiter", "decimal"),
    *("negative_budgets", "blank_labels"),
)
_ALSO = {"budget": "number", "number": "group", "category": "group"}
_HEADER = """\
# What each column is. Edit it, then run: masc evaluate FILE --plan THIS_FILE
#   role            label, budget, number, category, group (audited, never scored) or left out
#   favourable      the label's value that people want, or a list of them
#   error_costs     on the label, as in { false_accept = 5, false_reject = 1 }
#   for_sale        no, up, down, or helpful (whichever way a rule rewards; both is the same)
#   up_to, down_to  how far a number can be bought; by default, to the end of its ordinary range
#   step            the size of one purchase, if it cannot be bought in fractions
#   max_change      the most that one person can move it
#   cost            what a unit costs its seller, in the budget's currency
#   missing, unit   the codes that stand for no value, and what the numbers are in (5% is 0.05)
#   codes           numbers that are no amounts, and earn their own points; [] for none
#   together        true if rows that share its value, like a household's, must share a split
#   family          columns of 0 and 1 that share it are one column
#   also            "group" audits a feature too, and "number" scores the budget too
"""

ClassWeight = str | dict[int, float] | None


@dataclass(frozen=True)
class ColumnPlan:
    """One column's line. ``masc plan`` explains the fields above the lines that it prints.

    ``reason`` says why it was guessed so, and is empty where the user chose. ``codes`` and
    ``together`` are guessed as long as they are None.
    """

    role: str
    favourable: str | tuple[str, ...] = ""
    also: str = ""
    family: str = ""
    for_sale: str = "no"
    up_to: float | None = None
    down_to: float | None = None
    step: float | None = None
    unit: str = ""
    missing: tuple[str, ...] = ()
    reason: str = field(default="", compare=False)
    codes: tuple[float, ...] | None = None
    together: bool | None = None
    max_change: float | None = None
    cost: float | None = None
    error_costs: dict[str, float] | None = None

    @classmethod
    def checked(cls, name: str, line: Any) -> Self:
        """Make a line of what a user wrote. An error names its column."""
        try:
            return cls(**_checked_line(line))
        except ValueError as error:
            raise ValueError(f"In the plan, {shown(name)} {error}") from None

    def entries(self) -> dict[str, Any]:
        """Return what differs from the defaults, and always whether a number is for sale."""
        return {
            f.name: getattr(self, f.name)
            for f in fields(self)
            if f.compare
            and (getattr(self, f.name) != f.default or (f.name, self.role) == _ALWAYS_WRITTEN)
        }


_ALWAYS_WRITTEN = "for_sale", "number"


@dataclass(frozen=True, repr=False)
class Plan:
    """What each column of a table is. ``print(plan)`` gives the TOML that ``masc plan`` prints.

    Attributes
    ----------
    columns : dict of ColumnPlan
    balanced : bool or None
        Whether the two classes count equally. With None they do if one is rare.
    checked : bool
        Whether a person has read the guesses, so that the verdict need not doubt them.
    reading : dict
        The arguments of :func:`read_table` that the file needs, such as ``decimal``.

    Examples
    --------
    >>> plan = Plan.from_toml('columns.debt = { role = "number", down_to = 0 }')
    >>> plan.columns["debt"].for_sale, plan.edit("debt", for_sale="no").for_sale
    ('down', [])
    """

    columns: dict[str, ColumnPlan] = field(default_factory=dict)
    balanced: bool | None = None
    checked: bool = False
    reading: dict[str, Any] = field(default_factory=dict)

    def having(self, *roles: str) -> list[str]:
        """List the columns that have one of these roles, as their own or ``also``."""
        return [name for name, c in self.columns.items() if c.role in roles or c.also in roles]

    @property
    def class_weight(self) -> ClassWeight:
        """What an error on each class costs, as scikit-learn takes it."""
        for costs in filter(None, (line.error_costs for line in self.columns.values())):
            return {y: 2 * costs[error] / sum(costs.values()) for y, error in enumerate(ERRORS)}
        return "balanced" if self.balanced else None

    @property
    def numbers(self) -> list[str]:
        return self.having("number")

    @property
    def categories(self) -> list[str]:
        """The categories, with each family as one."""
        return list(dict.fromkeys(self.columns[c].family or c for c in self.having("category")))

    @property
    def families(self) -> dict[str, list[str]]:
        """The members of each family."""
        found: dict[str, list[str]] = {}
        for name, column in self.columns.items():
            if column.family:
                found.setdefault(column.family, []).append(name)
        return found

    @property
    def for_sale(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.for_sale != "no"]

    def edit(self, *names: str, **changes: Any) -> "Plan":
        """Return the plan with these changes to each named column's line.

        What a change makes meaningless is dropped, such as the limits of what is not for sale.
        """
        columns = dict(self.columns)
        for name in names:
            if name not in columns:
                raise ValueError(f"The plan has no column {shown(name)}.{hint(name, columns)}")
            line, stale = columns[name].entries(), set()
            if changes.get("role", line["role"]) != line["role"]:
                stale = set(line) - {"unit", "missing", "together"}
            elif changes.keys() & {"for_sale", "up_to", "down_to"}:
                stale = {"for_sale", "up_to", "down_to"}
                stale |= {*AMOUNTS} if changes.get("for_sale") == "no" else set()
            kept = {key: value for key, value in line.items() if key not in stale}
            columns[name] = ColumnPlan.checked(name, kept | changes)
        return Plan(columns, self.balanced, self.checked, self.reading)

    @classmethod
    def from_toml(cls, text: str) -> Self:
        """Read what ``str(plan)`` wrote, and a person may have edited."""
        try:
            record = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            place = re.search(r"line (\d+)", str(error))
            line = text.rstrip().split("\n")[: int(place[1]) if place else None][-1]
            raise ValueError(
                f"The plan is not valid TOML: {error}. That line is {shown(line)}. Text needs "
                'quotes, as in role = "number".'
            ) from None
        try:
            _known(record, ("checked", "balanced", "reading", "columns"), "the key")
            for key, kind in (("checked", bool), ("balanced", bool), ("reading", dict)):
                _typed(record, key, kind)
            _typed(record, "columns", dict)
            _known(reading := record.get("reading", {}), READING, "the reading option")
            for key in reading:
                _typed(reading, key, list if key in ("missing", "names") else str)
        except ValueError as error:
            raise ValueError(f"The plan {error}") from None
        lines = {n: ColumnPlan.checked(n, line) for n, line in record.get("columns", {}).items()}
        for name, column in lines.items():
            # Only its comment shows that the favourable label is a guess that nobody has changed.
            guess = GUESSED.format(shown(str(column.favourable)), shown(name))
            if column.favourable and f"# {_escaped(guess)}" in text:
                lines[name] = replace(column, reason=guess)
        return cls(lines, record.get("balanced"), record.get("checked", False), reading)

    def __post_init__(self) -> None:
        for role in ("label", "budget"):
            if len(names := self.having(role)) > 1:
                raise ValueError(f"In the plan, {listed(names)} are each the {role}. Keep one.")
        for family, members in self.families.items():
            if len({(self.columns[name].role, self.columns[name].also) for name in members}) > 1:
                raise ValueError(
                    f"In the plan, {listed(members)} are one family, so they need one role."
                )
            if family in self.columns:
                raise ValueError(
                    f"In the plan, {shown(members[0])} has the family {shown(family)}, which is "
                    "also a column. Give the family another name."
                )

    def __repr__(self) -> str:
        return f"Plan({len(getattr(self, 'columns', ()))} columns)"

    def __str__(self) -> str:
        return "\n".join(self._lines()) + "\n"

    def _lines(self) -> Iterator[str]:
        yield _HEADER
        yield f"checked = {_toml(self.checked)}  # Set it to true once you have read every line."
        if self.balanced is not None:
            yield f"balanced = {_toml(self.balanced)}  # Whether the two classes count equally."
        if self.reading:
            yield "\n[reading]"
            yield from (f"{key} = {_toml(value)}" for key, value in self.reading.items())
        yield "\n[columns]"
        for name, column in self.columns.items():
            key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)
            reason = f"  # {_escaped(column.reason)}" if column.reason else ""
            yield f"{key} = {_toml(column.entries())}{reason}"


def as_plan(plan: Plan | str | PathLike[str] | None) -> Plan:
    """Check an argument called ``plan``, and read it if it is a path."""
    if plan is None or isinstance(plan, Plan):
        return plan or Plan()
    if not isinstance(plan, str | PathLike):
        raise TypeError(f"plan must be a Plan or the path of its file, not {type(plan).__name__}.")
    return Plan.from_toml(to_utf8(Path(plan).read_bytes())[0].decode())


def hint(word: str, known: Any) -> str:
    close = get_close_matches(word, list(known), 1)
    return f" Did you mean {shown(close[0])}?" if close else f" Choose from {listed(known)}."


def _checked_line(line: Any) -> dict[str, Any]:
    if not isinstance(line, dict) or "role" not in line:
        raise ValueError('needs a role, as in { role = "number" }.')
    line = {key: value for key, value in line.items() if value is not None}
    _known(line, [f.name for f in fields(ColumnPlan) if f.compare], "the key")
    if isinstance(line.get("for_sale"), bool):
        line["for_sale"] = "helpful" if line["for_sale"] else "no"
    for key in ("role", "also", "family", "for_sale", "unit"):
        _typed(line, key, str)
    _typed(line, "together", bool)
    for key in line.keys() & {"favourable", "missing", "codes"}:
        several = line[key] if isinstance(line[key], list | tuple) else [line[key]]
        line[key] = tuple(_amount(key, one) if key == "codes" else str(one) for one in several)
    if len(line.get("favourable", ())) == 1:
        line["favourable"] = line["favourable"][0]
    _known([role := line["role"]], ROLES, "the role")

    allowed = {
        "favourable": role == "label",
        "error_costs": role == "label",
        "family": role in ("category", "group"),
        "also": line.get("also") == _ALSO.get(role),
        "for_sale": role == "number" or line.get("for_sale") == "no",
    } | dict.fromkeys([*AMOUNTS, "codes"], role == "number")
    for key in (key for key in line if not allowed.get(key, True)):
        raise ValueError(f"has the role {role!r}, so it cannot have {key} = {_toml(line[key])}.")
    if (costs := line.get("error_costs")) is not None:
        if not isinstance(costs, dict) or set(costs) != set(ERRORS):
            raise ValueError("needs error_costs as in { false_accept = 5, false_reject = 1 }.")
        line["error_costs"] = {error: _positive(error, costs[error]) for error in ERRORS}
    return line | _checked_sale(line)


def _checked_sale(line: dict[str, Any]) -> dict[str, Any]:
    amounts = {key: _amount(key, line[key]) for key in AMOUNTS if key in line}
    for key in amounts.keys() & {"step", "max_change", "cost"}:
        _positive(key, amounts[key] or (key == "cost") * 1)  # A purchase may cost nothing.
    unlimited = "helpful" if amounts.keys() & {"max_change", "cost"} else "no"
    implied = (unlimited, "up", "down", "both")[("up_to" in line) + 2 * ("down_to" in line)]
    _known([sale := line.get("for_sale", implied)], SALES, "for_sale =")
    unused: dict[str, list[str]] = {"no": list(amounts), "up": ["down_to"], "down": ["up_to"]}
    for key in (key for key in unused.get(sale, []) if key in amounts):
        raise ValueError(f"has for_sale = {sale!r}, so {key} means nothing. Change one of them.")
    return {"for_sale": sale} | amounts


def _amount(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise ValueError(f"has {key} = {value!r}. Give a number, without quotes or separators.")
    return float(value)


def _positive(key: str, value: Any) -> float:
    if not 0 < (amount := _amount(key, value)) < math.inf:
        raise ValueError(f"has {key} = {amount:g}, which must be finite and above 0.")
    return amount


def _known(given: Any, known: Any, what: str) -> None:
    for word in (word for word in given if word not in known):
        raise ValueError(f"has {what} {shown(word)}, which is not known.{hint(word, known)}")


def _typed(record: dict[str, Any], key: str, kind: type) -> None:
    if key in record and not isinstance(record[key], kind):
        wanted = {bool: "true or false", str: "text in quotes", list: "a list", dict: "a table"}
        raise ValueError(f"has {key} = {record[key]!r}, which must be {wanted[kind]}.")


def _toml(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(each)}' for key, each in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return '"' + _escaped(re.sub(r'["\\]', r"\\\g<0>", str(value))) + '"'


def _escaped(text: str) -> str:
    """Spell out what could end a line, or what a terminal would obey."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)
