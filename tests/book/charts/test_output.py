import json
import re
import subprocess
import sys

import altair as alt
import pandas as pd
import pytest

from masc_book.charts import claim, figure, output, table
from masc_book.charts.claims import CLAIM, Claim, claims_table
from masc_book.charts.output import VEGA_LITE, chart_spec
from masc_book.site.mime import chart_html

MARKUP = '</script><b title="x">&'


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(output, "_show", bundles.append)
    return bundles


def test_text_in_a_chart_stays_text(shown):
    chart = alt.Chart(pd.DataFrame({"name": [MARKUP]})).mark_text().encode(text="name")
    figure(chart, description=MARKUP, caption=MARKUP)
    spec = shown[0][VEGA_LITE]
    html = chart_html(spec)
    assert "<b" not in html + shown[1]["text/html"]
    assert json.loads(re.search(r'json">(.*?)</script>', html)[1]) == spec


def test_text_in_a_table_stays_text(shown):
    frame = pd.DataFrame({MARKUP: [MARKUP], "share": [0.256]}, pd.Index([MARKUP], name=MARKUP))
    table(frame, {"share": ".0%"}, caption=MARKUP, emphasise=[MARKUP])
    assert "<b" not in shown[0]["text/html"]
    assert shown[0]["text/plain"].count(MARKUP) == 5
    assert "26%" in shown[0]["text/plain"]


def test_only_a_tables_columns_of_words_are_set_as_words(shown):
    table(
        pd.DataFrame({"why": ["a gap", None], "lead": ["1 ± 2", "-3"], "price": [1, float("inf")]})
    )
    assert re.findall('"masc-words">(.*?)<', shown[0]["text/html"]) == ["why", "a gap", "–"]


SCORES = pd.DataFrame({"a": [1, 4], "b": [3, None]}, index=["naive", "MASC"])


@pytest.mark.parametrize(
    ("frame", "emphasise", "bold"),
    [
        (SCORES, [], []),
        (SCORES, ["MASC"], ["4", "–"]),
        (SCORES, [("naive", "a")], ["1"]),
        (SCORES, SCORES.eq(SCORES.max()), ["3", "4"]),
        (SCORES, SCORES[["b"]] > 2, ["3"]),
        (pd.concat({"x": SCORES, "y": SCORES + 4}), [("y", "naive")], ["5", "7"]),
    ],
)
def test_a_table_emphasises_rows_or_cells(shown, frame, emphasise, bold):
    table(frame, ".0f", emphasise=emphasise)
    assert re.findall("<strong>(.*?)<", shown[0]["text/html"]) == bold


def test_emphasis_on_a_row_that_is_not_there_is_refused():
    with pytest.raises(ValueError, match=r"names 'strat'.*rows are \['naive', 'MASC'\]"):
        table(SCORES, emphasise=["strat"])


@pytest.mark.parametrize(
    ("holds", "reading", "verdict"),
    [
        (True, "", "holds"),
        (True, MARKUP, "holds with this reading"),
        (False, MARKUP, "does not reproduce"),
    ],
)
def test_a_claim_gets_its_verdict_and_its_text_stays_text(shown, holds, reading, verdict):
    claim(MARKUP, MARKUP, paper=MARKUP, ours=MARKUP, holds=holds, reading=reading)
    entry = Claim(**shown[0][CLAIM])
    for html in (shown[0]["text/html"], claims_table([(MARKUP, MARKUP, [entry])])):
        assert f">{verdict}<" in html
        assert "<b title" not in html


@pytest.mark.parametrize(
    ("cause", "verdict"),
    [
        ("paper", "error in the paper"),
        ("code", "paper and code differ"),
        ("setup", "set-up differs or is unknown"),
    ],
)
def test_a_cause_explains_only_a_failed_check(shown, cause, verdict):
    details = dict.fromkeys(["source", "tolerance", "because", "note"], MARKUP)
    for holds in (False, True):
        claim("key", "About", paper="1", ours="2", holds=holds, cause=cause, **details)
    assert [Claim(**bundle[CLAIM]).verdict for bundle in shown] == [verdict, "holds"]
    assert shown[0]["text/html"].count("&lt;b title") == len(details)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"where": "Theorem 5"}, "Theorem 3, Theorem 4; not 'Theorem 5'"),
        ({"cause": "luck"}, "cause must be one of"),
        ({"tolerance": "0.1"}, "needs its reason"),
    ],
)
def test_a_mistaken_claim_is_refused(mistake, message):
    with pytest.raises(ValueError, match=message):
        claim("key", "About", paper="1", ours="2", holds=True, **mistake)


def test_only_a_figure_of_the_paper_can_be_redrawn(shown):
    with pytest.raises(ValueError, match="redraws must be one of Figure 1, "):
        output.show_caption("See it.", redraws="Theorem 1")


def test_the_concordance_follows_the_papers_numbers():
    places = ["", "Figure 10", "Figure 2", "Algorithm 1"]
    claims = [Claim("key", "About", "", "", True, "", where) for where in places]
    claims.append(Claim("key", "Proof of Theorem 2", "", "", True, ""))
    headings = re.findall("<h3>(.*?) <", claims_table([("Title", "page", claims)]))
    assert headings == ["Theorem 2", *places[:0:-1], "Elsewhere in the paper"]


def test_only_a_chapters_import_changes_altairs_look():
    program = """
import altair as alt
def look():
    print(alt.theme.active, alt.renderers.active)
import masc_advisor.report.page, masc_book.site.mime
from masc_book.charts.explorer import chart_svg
assert "currentColor" in chart_svg(alt.Chart({"values": [{"x": 1}]}).mark_point().encode(x="x:Q"))
look()
from masc_book.charts import figure
look()
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert printed.stdout.splitlines() == ["default default", "masc masc"], printed.stderr


def test_a_chart_is_stored_without_the_last_digits(shown):
    for noise in (-1e-15, 1e-15):
        rows = pd.DataFrame({"x": [0.15625 + noise, 1234.56 + noise, noise]})
        figure(alt.Chart(rows).mark_point().encode(x="x"), description="", caption="")
    assert list(shown[0][VEGA_LITE]["datasets"].values()) == [
        [{"x": 0.1562}, {"x": 1235}, {"x": 0}]
    ]
    assert shown[0][VEGA_LITE] == shown[2][VEGA_LITE]


def test_a_chart_has_a_picture_except_in_the_sites_build(monkeypatch):
    spec = {"data": {"values": [{}]}, "mark": "point"}
    assert "image/png" in output.chart_bundle(spec)
    monkeypatch.setenv(output.FOR_THE_SITE, "true")
    assert set(output.chart_bundle(spec)) == {VEGA_LITE, "text/plain"}


def test_a_chart_names_the_version_that_jupyterlab_draws():
    spec = {"$schema": "https://vega.github.io/schema/vega-lite/v6.json", "mark": "point"}
    assert "/v5." in output.chart_bundle(spec | {"data": {"values": []}})[VEGA_LITE]["$schema"]


def test_a_faulty_chart_raises(shown):
    chart = alt.Chart({"values": [{}]}).mark_point().transform_calculate(x="1 +").encode(x="x:Q")
    with pytest.raises(ValueError, match="conversion failed"):
        figure(chart, description="", caption="")


@pytest.mark.parametrize(
    ("values", "stored"),
    [
        ([10001.0, 10003.0, 10004.0], [10001.0, 10003.0, 10004.0]),
        ([1.7e9 + 0.5, 1.7e9 + 3], [1.7e9 + 0.5, 1.7e9 + 3]),
        ([1.23456e-10, 3e-10], [1.235e-10, 3e-10]),
        ([0.912345, 0.951234, float("nan")], [0.9123, 0.9512, None]),
        ([0.3, 0.1 + 0.2], [0.3, 0.3]),
        ([1e-17, -2e-16], [0, 0]),
    ],
)
def test_rounding_keeps_a_charts_shape_and_drops_its_noise(values, stored):
    (rows,) = chart_spec(alt.Chart(pd.DataFrame({"y": values})).mark_point())["datasets"].values()
    assert [row["y"] for row in rows] == stored
