import json
import re

import altair as alt
import pandas as pd
import pytest

from masc_lib.display import figure, output, table
from masc_lib.display.mime import VEGA_LITE, chart_html
from masc_lib.display.site import library_fingerprint

MARKUP = '</script><b title="x">&'


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(output, "display", lambda bundle, raw: bundles.append(bundle))
    return bundles


def test_text_in_a_chart_stays_text(shown):
    chart = alt.Chart(pd.DataFrame({"name": [MARKUP]})).mark_text().encode(text="name")
    figure(chart, description=MARKUP, caption=MARKUP)
    spec = shown[0][VEGA_LITE]
    html = chart_html(spec)
    assert "<b" not in html + shown[1]["text/html"]
    assert json.loads(re.search(r'json">(.*?)</script>', html)[1]) == spec


def test_text_in_a_table_stays_text(shown):
    table(pd.DataFrame({MARKUP: [MARKUP], "share": [0.256]}, index=[MARKUP]), {"share": ".0%"})
    assert "<b" not in shown[0]["text/html"]
    assert shown[0]["text/plain"].count(MARKUP) == 3
    assert "26%" in shown[0]["text/plain"]


def test_a_faulty_chart_raises(shown):
    chart = alt.Chart({"values": [{}]}).mark_point().transform_calculate(x="1 +").encode(x="x:Q")
    with pytest.raises(ValueError, match="conversion failed"):
        figure(chart, description="", caption="")


def test_the_build_cache_follows_the_library_but_not_its_bytecode(tmp_path):
    (tmp_path / "a.py").write_text("1")
    first = library_fingerprint(tmp_path)
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "__pycache__" / "a.pyc").write_text("compiled")
    assert library_fingerprint(tmp_path) == first
    (tmp_path / "a.py").write_text("2")
    assert library_fingerprint(tmp_path) != first
