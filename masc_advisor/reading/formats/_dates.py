"""Turn the numbers that a Stata, SPSS or SAS format declares to be dates into dates."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

_SAS_DAYS = (
    "DATE|DAY|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|WEEKDAT[EX]|WEEKDAY|WEEK[UVW]|"
    "WORDDAT[EX]|YEAR|YYMON|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX)|(B|E|IS)8601DA|"
    "(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?"
)
_SAS_SECONDS = (
    "DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM[A-Z]*|(B|E|IS)8601D[NTXZ]"
)
# For each program's formats: where its count starts, numpy's unit, and the units in one count.
_CLOCKS: dict[str, dict[str, tuple[str, str, float]]] = {
    "Stata": {
        "%-?t?d.*": ("1960", "D", 1),
        "%-?t[cC].*": ("1960", "ms", 1),
        "%-?tw.*": ("1960", "D", 365.2425 / 52),
        "%-?tm.*": ("1960", "M", 1),
        "%-?tq.*": ("1960", "M", 3),
        "%-?th.*": ("1960", "M", 6),
        "%-?ty.*": ("0000", "Y", 1),
    },
    "SAS": {
        _SAS_DAYS: ("1960", "D", 1),
        _SAS_SECONDS: ("1960", "s", 1),
        "TIME|TIMEAMPM|TOD|HHMM|(B|E|IS)8601TM": ("", "s", 1),
    },
    "SPSS": {
        "[AEJS]?DATE|MOYR|QYR|WKYR": ("1582-10-14", "D", 1 / 86_400),
        "DATETIME|YMDHMS": ("1582-10-14", "s", 1),
        "[DM]?TIME": ("", "s", 1),
    },
}


def as_dates(values: Any, program: str, declared: str | None) -> Any:
    """Return dates or times of day, with a gap for an impossible one. None for any other format."""
    clocks = _CLOCKS[program].items()
    clock = next(
        (c for name, c in clocks if re.fullmatch(rf"({name})[\d.]*", declared or "")), None
    )
    if clock is None or pa.types.is_string(values.type):
        return None
    start, unit, size = clock
    counts = np.floor(values.cast(pa.float64()).to_numpy(zero_copy_only=False) * size + 1e-6)
    if not start:
        seconds = (np.nan_to_num(counts) % 86_400).astype(np.int32)
        return pa.array(seconds, pa.time32("s"), mask=np.isnan(counts))
    first, origin, last = (np.datetime64(day, unit) for day in ("0001", start, "9999-12-31"))  # type: ignore[call-overload]
    possible = (counts >= (first - origin).astype(int)) & (counts <= (last - origin).astype(int))
    dates = origin + np.where(possible, counts, 0).astype(f"m8[{unit}]")
    return pa.array(dates.astype("M8[s]" if unit.islower() else "M8[D]"), mask=~possible)
