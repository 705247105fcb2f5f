"""How the book looks. Importing it sets Altair's theme and renderer."""

from masc_lib.display.charts import guide, quantity, series, share, spread
from masc_lib.display.output import claim, figure, quote, table
from masc_lib.display.theme import BUYERS, GREY, METHOD_COLOURS, PANEL, by_class, panels

__all__ = [
    "BUYERS",
    "GREY",
    "METHOD_COLOURS",
    "PANEL",
    "by_class",
    "claim",
    "figure",
    "guide",
    "panels",
    "quantity",
    "quote",
    "series",
    "share",
    "spread",
    "table",
]
