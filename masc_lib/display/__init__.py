"""How the book looks. Needs the ``book`` extra; importing it sets Altair's theme and renderer."""

from masc_lib.display.output import figure, quote, table
from masc_lib.display.theme import CLASS_COLOURS, METHOD_COLOURS, PANEL, by_class, panels

__all__ = [
    "CLASS_COLOURS",
    "METHOD_COLOURS",
    "PANEL",
    "by_class",
    "figure",
    "panels",
    "quote",
    "table",
]
