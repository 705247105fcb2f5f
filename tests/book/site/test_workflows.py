import shlex

import pytest
import yaml


def jobs(root, name):
    return yaml.safe_load((root / ".github" / "workflows" / name).read_text())["jobs"]


def test_only_main_is_published_and_the_colab_branch_follows_the_deployment(root):
    pages = jobs(root, "pages.yml")
    assert pages["build"]["if"] == "github.ref == 'refs/heads/main'"
    assert (pages["deploy"]["needs"], pages["colab"]["needs"]) == ("build", "deploy")
    writers = [n for n, job in pages.items() if job.get("permissions", {}).get("contents")]
    assert writers == [name for name, job in pages.items() if "git push" in str(job)] == ["colab"]


@pytest.mark.parametrize("job", ["lowest", "newest"])
def test_a_job_repeats_the_mark_that_its_own_would_replace(root, job):
    marks = shlex.split(jobs(root, "tests.yml")[job]["steps"][-1]["run"])[-1]
    assert set(marks.split(" and ")) == {"not census", "not slow"}
