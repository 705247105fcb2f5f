"""Write numbers and names as a reader expects them."""

import math
import re
from collections.abc import Iterable, Sequence

from masc_lib.datasets.market_data import MarketData

_BEFORE_THE_NUMBER = ("$", "£", "¥", "₹")


def amount(number: float, digits: int = 3, *, signed: bool = False) -> str:
    """Write a number in full, with thousands separators and at least ``digits`` that count.

    >>> amount(2.69046e-09), amount(1234567.8), amount(0.5, signed=True), amount(float("inf"))
    ('0.00000000269', '1,234,568', '+0.5', 'n/a')
    """
    if not math.isfinite(number):
        return "n/a"
    decimals = max(digits - 1 - math.floor(math.log10(abs(number) or 1)), 0)
    text = f"{number:z,.{decimals}f}"
    if decimals:
        text = text.rstrip("0").removesuffix(".")
    return f"+{text}" if signed and number > 0 else text


def with_unit(
    data: MarketData, column: str, number: float, digits: int = 6, *, signed: bool = False
) -> str:
    """Write an amount of a column as the table did."""
    unit = getattr(data, "units", {}).get(column, "")
    if unit == "%":  # It was read as a fraction.
        return f"{amount(100 * number, digits, signed=signed)}%"
    text = amount(number, digits, signed=signed)
    if unit in _BEFORE_THE_NUMBER and math.isfinite(number):
        return re.sub(r"(?=\d)", unit, text, count=1)
    return f"{text} {unit}".rstrip()


def percent(share: float, decimals: int = 0) -> str:
    return f"{share:.{decimals}%}" if math.isfinite(share) else "n/a"


def quoted(name: object) -> str:
    """Quote a name in full, since long names often differ only in their ends."""
    return repr(str(name))


def every(names: Iterable[object]) -> str:
    return ", ".join(map(quoted, names)) or "none"


def series(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
