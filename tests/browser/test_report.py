import re

import numpy as np
import pandas as pd
import pytest

from masc_lib import evaluate, write_report

NAMES = {"score": "</script><script>alert(1)</script>", "debt": "a.b[0]", "town": "<u>x.y['z']</u>"}
TOWNS = ["</script>", "</text><a>", "__proto__", "{{7*7}}", "a.b[0]", "&amp;", "\x01\\"]
KINDS = ["<a href=x>", '"><u>']


@pytest.mark.usefixtures("quick_learners")
def test_a_report_stands_alone_and_keeps_users_text_as_text(browser, applicants, tmp_path):
    kinds = np.where(applicants.ok == "yes", *KINDS)
    kinds[::3] = "--<script>"
    people = applicants.assign(town=(TOWNS * 50)[:300], kind=kinds).rename(columns=NAMES)
    people.to_csv(tmp_path / "people.csv", index=False)
    columns = {"label": "ok", "budget": "cash", "groups": NAMES["town"]}
    evaluation = evaluate(tmp_path / "people.csv", n_splits=3, n_draws=20, **columns)
    path = tmp_path / "report.html"
    write_report(evaluation, path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write_report(evaluation, path)

    with browser.new_context(viewport={"width": 390, "height": 900}) as context:
        page, requests = context.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert requests == [path.as_uri()]
        assert page.locator("script, a, u").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        text = page.locator("main").text_content()
        assert all(name in text for name in [*NAMES.values(), *TOWNS, *KINDS])
        assert f"{evaluation.measures.value['robust', 'accuracy']:.3f}" in text
        charts = page.locator("svg")
        assert charts.count() == 5 + 2 * len({"naive", evaluation.best})
        assert set(TOWNS[:-1]) <= set(charts.last.locator("text").all_text_contents())
        assert charts.last.locator(".mark-rect path").count() == 4 * len(TOWNS)


@pytest.mark.usefixtures("quick_learners")
def test_forty_long_names_and_huge_numbers_fit_a_phone_and_a_wide_screen(browser, tmp_path):
    rng = np.random.RandomState(0)
    X, y = rng.normal(size=(400, 40)), rng.randint(2, size=400)
    names = [
        f"total_outstanding_revolving_balance_reported_by_credit_bureau_{i}" for i in range(40)
    ]
    table = pd.DataFrame((X + 0.3 * y[:, None]) * 10.0 ** (np.arange(40) % 13 - 3), columns=names)
    table = table.assign(cash=rng.lognormal(18 + y).round(), repaid=y)
    evaluation = evaluate(table, label="repaid", budget="cash", n_splits=1, n_draws=20)
    write_report(evaluation, path := tmp_path / "report.html")

    overflowing = """[...document.querySelectorAll('main :not(svg, svg *)')].filter(part =>
        part.getBoundingClientRect().right > innerWidth
        || (part.clientWidth && part.scrollWidth > part.clientWidth + 1)).map(p => p.outerHTML)"""
    for width in (360, 900, 1920):
        with browser.new_context(viewport={"width": width, "height": 900}) as context:
            page = context.new_page()
            page.goto(path.as_uri())
            assert page.evaluate(overflowing) == []
            text = page.locator("main").inner_text()
            assert page.locator(".scorecard tbody").count() == len(evaluation.rule.lines) > 30
            assert page.locator(".example").count() > 0
            assert all(name in text for name in names)
            assert not re.search(r"\de[-+]\d", text)
