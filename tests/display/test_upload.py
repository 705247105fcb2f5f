import datetime

import pytest

from masc_lib.display.upload import UploadForm


@pytest.mark.usefixtures("quick_learners")
def test_the_form_explains_each_missing_step_and_then_shows_the_report(applicants):
    form = UploadForm()
    form.button.click()
    assert "Choose a table first" in form.result.value

    content = memoryview(applicants.to_csv(index=False).encode())
    about = {"type": "", "size": len(content), "last_modified": datetime.datetime(2025, 1, 1)}
    form.upload.value = [{"name": "<b>.csv", "content": content, **about}]
    assert "&lt;b&gt;.csv is ready" in form.result.value
    form.fields["label"].value, form.fields["budget"].value = "ok", "<i>"
    form.button.click()
    assert "no column called &#x27;&lt;i&gt;&#x27;" in form.result.value

    form.fields["budget"].value, form.fields["features"].value = "cash", "score\n debt \n"
    form.button.click()
    assert form.evaluation.flipped == ["debt"]
    assert "If a market forms" in form.result.value
    assert not form.button.disabled
