import re
from itertools import combinations
from xml.etree import ElementTree

import altair as alt
import numpy as np
import pandas as pd
import pytest
import vl_convert

from masc_advisor.report.charts import theme
from masc_advisor.report.charts.shorthand import note, quantity
from masc_advisor.report.charts.svg import VEGA_LITE_VERSION
from masc_book.charts.shorthand import guide
from masc_book.figures.scripts import STYLES

ROLES = theme.CLASS_COLOURS | {"buyer": theme.BUYERS, "limit": theme.LIMIT}
METHODS = {name: hue for name, hue in theme.METHOD_COLOURS.items() if hue != theme.INK}
# Linear RGB as it is seen with protanopia and with deuteranopia (Machado et al., 2009).
COLOUR_BLIND = [
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
]


def linear(colour):
    levels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)


def svg_of(chart):
    with alt.theme.enable(theme.THEME):
        svg = vl_convert.vegalite_to_svg(chart.to_dict(), vl_version=VEGA_LITE_VERSION)
    return ElementTree.fromstring(svg)


def test_no_colour_has_two_meanings():
    colours = [*ROLES.values(), *METHODS.values(), *theme.RAMP, theme.FREE, theme.VOUCHER]
    assert len(set(colours)) == len(colours)


@pytest.mark.parametrize("page", ["#fffefb", "#15181c"])
def test_lines_stand_out_from_light_and_dark_pages(page):
    for colour in [*ROLES.values(), *METHODS.values(), *theme.RAMP]:
        darker, lighter = sorted(linear(each) @ [0.2126, 0.7152, 0.0722] for each in (colour, page))
        assert (lighter + 0.05) / (darker + 0.05) > 2.9, colour


@pytest.mark.parametrize("eye", COLOUR_BLIND)
def test_the_classes_and_the_buyers_differ_for_colour_blind_readers(eye):
    seen = [(eye @ linear(ROLES[name])).clip(0) ** 0.45 for name in (*theme.CLASS_COLOURS, "buyer")]
    assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 0.3


def test_live_figures_and_prose_have_the_colours_of_the_charts():
    short = {"masc": "MASC", "scale-free": "MASC, scale-free", "few-shop": "robust, few shop"}
    known = ROLES | METHODS | {"voucher": theme.VOUCHER}
    used = dict(re.findall(r"--masc-([\w-]+): (#\w+);", STYLES.read_text(encoding="utf-8")))
    assert set(used) > set(ROLES)
    assert used == {name: known[short.get(name, name)] for name in used}


LINE = (
    alt.Chart(pd.DataFrame({"x": [1, 100], "y": [0, 1]}))
    .mark_line()
    .encode(x=quantity("x", domain=[1, 100], log=True), y=quantity("y", domain=[0, 1]))
)


def test_a_note_leads_from_its_text_to_its_point():
    drawn = svg_of(LINE + note("the <top>\nof it", 10, 0.25, dx=-30, dy=0))
    leader, words = (
        next(group for group in drawn.iter() if f"mark-{kind} role-mark" in group.get("class", ""))
        for kind in ("rule", "text")
    )
    assert leader[0].get("transform") == f"translate({theme.PANEL // 2 - 6},{theme.PANEL * 3 // 4})"
    assert leader[0].get("x2") == "-24"
    assert list(words.itertext()) == ["the <top>", "of it"]
    assert words[0].get("text-anchor") == "end"


def test_a_screen_reader_meets_no_mark_without_a_label():
    symbols = [
        element
        for element in svg_of(LINE + guide(x=5) + note("here", 10, 0.5)).iter()
        if element.get("role") == "graphics-symbol"
    ]
    assert symbols  # The axes.
    assert all(element.get("aria-label") for element in symbols)
