import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect

from masc_advisor.rule.rule_file import load_rule
from masc_book.site.prepare import prepared


def test_an_uploaded_workbook_becomes_a_report_that_can_be_saved(
    run_all, root, applicants, tmp_path
):
    chapter = nbformat.read(root / "notebooks" / "g_your_own_data.ipynb", 4)
    chapter.cells = [cell for cell in chapter.cells if "UploadForm" in cell.source]
    check = "from masc_book.charts import claim\nclaim('k', 'About', paper='1', ours='1', holds=1)"
    chapter.cells += [
        new_code_cell(check, metadata={"tags": ["check"]}),
        new_markdown_cell("> **Exercise 1.** Why?\n\n**Solution.** A secret."),
        new_code_cell("print('A hidden', 'result')"),
    ]
    page = run_all(prepared(chapter))
    # Starting JupyterLab takes long, so this one test also looks at the folds and a verdict.
    expect(page.locator(".masc-verdict")).to_have_css(
        "background-color", "rgb(11, 110, 95)", timeout=120_000
    )
    expect(page.locator("summary:text-is('Show the solution')")).to_be_visible()
    assert page.locator(".jp-Notebook .cm-editor:visible").count() <= 1  # An empty last cell.
    assert "secret" not in page.locator(".jp-Notebook").inner_text()
    page.locator("summary:text-is('Show the solution')").click()
    assert "Solution. A secret." in page.locator(".jp-Notebook").inner_text()

    # Jupyter's server would drop the connection at the large one, if it came in one message.
    applicants.head(50).to_csv(tmp_path / "small.csv", index=False)
    (tmp_path / "large.csv").write_text("ok,cash\n" + "yes,1\n" * 2_000_000)
    applicants.to_excel(tmp_path / "people.xlsx", index=False)
    for name in ("small.csv", "large.csv", "people.xlsx"):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Choose a table").click()
        chooser.value.set_files(tmp_path / name)
        page.get_by_text(f"{name} is ready").wait_for()
    page.get_by_role("button", name="Evaluate").click()
    page.get_by_text("Name the label").wait_for()
    page.get_by_label("label", exact=True).fill("ok")
    page.get_by_label("budget", exact=True).fill("cash")
    page.get_by_text("Training (optional)").click()
    page.get_by_label("splits").select_option("1")
    page.get_by_role("button", name="Show the plan").click()
    page.get_by_text("Correct any line").wait_for()
    limit = page.get_by_placeholder("up to").nth(1)
    limit.fill("650")
    page.get_by_role("button", name="Evaluate").click()
    page.get_by_text("Training six rules").wait_for()
    limit.fill("700")

    report = page.frame_locator("iframe[title=Report]")
    expect(report.locator(".verdict")).to_contain_text("Does a market hurt?", timeout=120_000)
    expect(report.locator("main")).to_contain_text("'score' up to 650")
    page.get_by_text("predate your last change").wait_for()
    expect(limit).to_have_value("700")
    assert report.locator("svg").count() >= 5
    with page.expect_download() as download:
        page.get_by_role("link", name="this report").click()
    assert "300 (" in download.value.path().read_text(encoding="utf-8")
    with page.expect_download() as download:
        page.get_by_role("link", name="the rule").click()
    assert len(load_rule(download.value.path()).apply(applicants)) == 300
