import datetime
from types import SimpleNamespace

import pytest

from masc_advisor.report.form import UploadForm


def upload(form, name, table):
    content = memoryview(table.to_csv(index=False).encode())
    about = {"type": "", "size": len(content), "last_modified": datetime.datetime(2025, 1, 1)}
    form.upload.value = [{"name": name, "content": content, **about}]


@pytest.mark.usefixtures("quick_learners")
def test_the_form_explains_each_missing_step_and_then_shows_the_report(applicants):
    form = UploadForm()
    form.button.click()
    assert "Choose a table first" in form.result.value

    upload(form, "<b>.csv", applicants)
    assert "&lt;b&gt;.csv is ready" in form.result.value
    form.fields["label"].value, form.fields["budget"].value = "ok", "<i>"
    form.button.click()
    assert "no column called &#x27;&lt;i&gt;&#x27;" in form.result.value

    form.fields["budget"].value, form.fields["features"].value = "cash", "score\n debt \n"
    form.fields["up_to"].value, form.fields["splits"].value = "score=700", 1
    form.fields["class_weight"].value = "balanced"
    form.button.click()
    assert form.evaluation.flipped == ["debt"]
    assert (form.evaluation.market.up_to, form.evaluation.plan.balanced) == ({"score": 700}, True)
    assert 'download="rule.json"' in form.result.value
    assert "If a market forms" in form.result.value
    assert "Results for <b>&lt;b&gt;.csv</b>" in form.result.value
    assert not form.button.disabled


@pytest.mark.usefixtures("quick_learners")
def test_the_plan_is_a_table_whose_edits_reach_the_evaluation(applicants):
    form = UploadForm()
    upload(form, "people.csv", applicants.rename(columns={"debt": "<b>$debt$"}))
    form.fields["label"].value, form.fields["splits"].value = "ok", 1
    form.plan_button.click()
    assert any("&lt;b&gt;$debt$" in getattr(box, "value", "") for box in form.plan.children)
    assert form.plan.edited() == form.plan.shown
    cells = form.plan.cells
    cells["cash"]["role"].value, cells["town"]["role"].value = "budget", "group"
    cells["<b>$debt$"]["for_sale"].value, cells["score"]["up_to"].value = "no", "1,000"
    form.button.click()
    assert "&#x27;score&#x27; has up_to = &#x27;1,000&#x27;" in form.result.value
    cells["score"]["up_to"].value, cells["score"]["for_sale"].value = "700", "up"
    form.button.click()
    found = form.evaluation
    assert (found.market.up_to, found.market.down_to) == ({"score": 700}, {})
    assert (found.data.budget, list(found.data.groups)) == ("cash", ["town"])
    assert 'download="plan.toml"' in form.result.value


@pytest.mark.usefixtures("quick_learners")
def test_edits_outlive_other_boxes_and_outdate_the_results(applicants):
    form = UploadForm()
    upload(form, "people.csv", applicants)
    form.fields["label"].value, form.fields["splits"].value = "ok", 1
    form.plan_button.click()
    form.plan.cells["score"]["up_to"].value, form.plan.cells["cash"]["role"].value = "700", "budget"
    for excluded in ("debt", ""):
        form.fields["exclude"].value = excluded
        form.path.value, form.path.value = "a slip", ""
        form.plan_button.click()
    assert form.fields["budget"].value == "cash"
    form.button.click()
    assert (form.evaluation.market.up_to["score"], form.evaluation.data.budget) == (700, "cash")
    assert "debt" in form.evaluation.data.X
    assert "predate your last change" not in form.result.value
    form.plan.cells["town"]["for_sale"].value = "up"
    assert "predate your last change" in form.result.value

    form.fields["missing"].value = "-7"
    form.button.click()
    assert "so it cannot have for_sale" in form.result.value
    assert "boxes are filled in: missing." in form.result.value


def test_an_upload_may_have_the_shape_of_ipywidgets_7(applicants):
    form, content = UploadForm(), applicants.to_csv(index=False).encode()
    form.upload = SimpleNamespace(
        value={"a.csv": {"metadata": {"name": "a.csv"}, "content": content}}
    )
    form.fields["label"].value = "ok"
    form.plan_button.click()
    assert list(form.plan.cells) == list(applicants)


@pytest.mark.usefixtures("quick_learners")
def test_the_form_reads_whichever_of_a_path_and_an_upload_came_last(applicants, tmp_path):
    form = UploadForm()
    form.fields["label"].value, form.fields["budget"].value = "ok", "cash"
    form.fields["splits"].value = 1
    upload(form, "small.csv", applicants.head(100))
    form.path.value = f'"{tmp_path / "large.csv"}"'
    form.button.click()
    assert form.evaluation is None
    assert "large.csv" in form.result.value

    applicants.to_csv(tmp_path / "large.csv", index=False)
    form.button.click()
    assert len(form.evaluation.data) > 200
    assert "large.csv</b>" in form.result.value

    upload(form, "smaller.csv", applicants.head(90))
    form.button.click()
    assert len(form.evaluation.data) <= 90
