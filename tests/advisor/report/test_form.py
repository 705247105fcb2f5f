import pytest

from masc_advisor.report.form import UploadForm

pytestmark = pytest.mark.usefixtures("quick_learners")


def upload(form, name, table):
    content = table.to_csv(index=False).encode()
    form.upload.receive(None, {"name": name, "size": len(content)}, [])
    for piece in (content[:100], content[100:]):
        form.upload.receive(None, {}, [memoryview(piece)])


def press(form, button="button", **boxes):
    for name, value in boxes.items():
        form.fields[name].value = value
    getattr(form, button).click()
    return form.result.value


@pytest.fixture
def form():
    form = UploadForm()
    form.fields["splits"].value = 1
    return form


def test_the_form_explains_each_missing_step_in_its_own_words(form, applicants):
    assert "Choose a table first" in press(form)
    form.path.value = "nowhere.csv"
    assert "There is no file nowhere.csv" in press(form)
    upload(form, "<b>.csv", applicants.rename(columns={"ok": "flag"}))
    assert "&lt;b&gt;.csv is ready" in form.result.value
    assert "Name the label" in press(form)
    assert "no column called &#x27;&lt;i&gt;&#x27;" in press(form, label="flag", budget="<i>")
    assert "with the box “favourable label”" in press(form, budget="cash")

    page = press(form, favourable_label="yes", class_weight="balanced")
    assert (form.evaluation.flipped, form.evaluation.plan.balanced) == (["debt"], True)
    assert 'download="rule.json"' in page
    assert "Results for <b>&lt;b&gt;.csv</b>" in page
    assert "“for sale” in the plan" in page
    assert "--not-for-sale" not in page
    assert not form.button.disabled


def test_the_plan_on_show_is_the_one_that_is_evaluated(form, applicants):
    table = applicants.assign(late=[999, *range(9)] * 30).rename(columns={"debt": "<b>$debt$"})
    upload(form, "people.csv", table)
    press(form, "plan_button", label="ok", budget="cash", missing="score=-7")
    assert any("&lt;b&gt;$debt$" in getattr(box, "value", "") for box in form.plan.children)
    cells = form.plan.cells
    assert (form.plan.edits(), cells["late"]["codes"].value) == ({}, "999")
    assert cells["cash"]["role"].disabled
    assert "budget" not in cells["town"]["role"].options
    cells["town"]["role"].value, cells["late"]["codes"].value = "group", ""
    cells["<b>$debt$"]["for_sale"].value, cells["score"]["up_to"].value = "no", "1,000"
    assert "&#x27;score&#x27; has up_to = &#x27;1,000&#x27;" in press(form)
    cells["score"]["up_to"].value = "700"
    assert 'download="plan.toml"' in press(form)
    found = form.evaluation
    assert (found.plan, form.plan.edits()) == (form.plan.shown, {})
    assert (found.market.up_to["score"], found.plan.for_sale) == (700, ["score", "late"])
    assert (list(found.data.groups), found.plan.columns["late"].codes) == (["town"], ())


def test_corrections_outlive_the_boxes_and_a_run_and_outdate_the_results(form, applicants):
    upload(form, "people.csv", applicants)
    press(form, "plan_button", label="ok")
    form.plan.cells["score"]["up_to"].value = "700"
    for budget in ("debt", "", "cash"):
        press(form, "plan_button", budget=budget)
    cells = form.plan.cells
    assert "predate your last change" not in press(form)
    assert (form.evaluation.market.up_to["score"], form.evaluation.data.budget) == (700, "cash")
    assert "debt" in form.evaluation.data.X
    assert form.plan.cells is cells
    cells["town"]["role"].value = "number"
    assert "predate your last change" in form.result.value
    assert "holds categories" in press(form)
    cells["town"]["role"].value = "category"
    assert "Results for" in press(form)


def test_only_the_table_that_was_chosen_last_is_read(form, applicants, tmp_path):
    upload(form, "small.csv", applicants.head(100))
    applicants.to_csv(tmp_path / "large.csv", index=False)
    form.path.value = f'"{tmp_path / "large.csv"}"'
    assert "large.csv</b>" in press(form, label="ok", budget="cash")
    assert len(form.evaluation.data) == 300

    for size, trouble in ((10**9, "is over 200 MB"), (10**6, "is on its way")):
        form.upload.receive(None, {"name": "huge.csv", "size": size}, [])
        assert f"huge.csv {trouble}" in press(form)
        assert (form.evaluation, form.plan.cells) == (None, {})
    upload(form, "smaller.csv", applicants.head(90))
    press(form)
    assert len(form.evaluation.data) == 90
