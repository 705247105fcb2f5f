import pytest

from masc_lib import evaluate, read_table, write_report

NAMES = {"score": "</script><script>alert(1)</script>", "debt": "a.b[0]", "town": "<u>x.y['z']</u>"}
TOWNS = ["</script>", "</text><a>", "__proto__", "{{7*7}}", "a.b[0]", "&amp;", "\x01\\"]


@pytest.mark.usefixtures("quick_learners")
def test_a_report_stands_alone_and_keeps_users_text_as_text(browser, applicants, tmp_path):
    people = applicants.assign(town=(TOWNS * 50)[:300]).rename(columns=NAMES)
    people.to_csv(tmp_path / "people.csv", index=False)
    data = read_table(tmp_path / "people.csv", label="ok", budget="cash", groups=NAMES["town"])
    evaluation, path = evaluate(data, n_draws=20), tmp_path / "report.html"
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
        assert all(name in text for name in [*NAMES.values(), *TOWNS])
        assert f"{evaluation.measures.value['robust', 'accuracy']:.3f}" in text
        charts = page.locator("svg")
        assert charts.count() == 12
        assert set(TOWNS[:-1]) <= set(charts.last.locator("text").all_text_contents())
        assert charts.last.locator(".mark-rect path").count() == 3 * len(TOWNS)
