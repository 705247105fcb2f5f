"""How the book looks.

Taking a name from this package, as a chapter does, sets Altair's theme and renderer to the book's.
Importing one of its modules does not, because the report and other people's books import them too.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from masc_advisor.report.charts.shorthand import note, quantity, series, share
    from masc_advisor.report.charts.theme import (
        BUYERS,
        CLASS_COLOURS,
        FREE,
        GREY,
        INK,
        LIMIT,
        METHOD_COLOURS,
        PANEL,
        RAMP,
        VOUCHER,
    )
    from masc_book.charts.output import claim, figure, quote, table
    from masc_book.charts.shorthand import by_class, guide, panels, spread

__all__ = [
    "BUYERS",
    "CLASS_COLOURS",
    "FREE",
    "GREY",
    "INK",
    "LIMIT",
    "METHOD_COLOURS",
    "PANEL",
    "RAMP",
    "VOUCHER",
    "by_class",
    "claim",
    "figure",
    "guide",
    "note",
    "panels",
    "quantity",
    "quote",
    "series",
    "share",
    "spread",
    "table",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from masc_advisor.report.charts import shorthand, theme

    output, own = (import_module(f"{__name__}.{module}") for module in ("output", "shorthand"))
    output.use_book_look()
    # With every name in place, this runs only once, and a theme chosen later is left alone.
    found = vars(theme) | vars(shorthand) | vars(own) | vars(output)
    globals().update({public: found[public] for public in __all__})
    return found[name]
