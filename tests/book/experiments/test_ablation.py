import numpy as np
import pytest

from masc_book.experiments.studies._data import setting
from masc_book.experiments.studies.ablation import VARIANTS
from masc_lib.learning import robust


def searched(variant, monkeypatch):
    """Fit a variant briefly, and return its starts and the objective that it was given."""
    starts, objectives = [], []

    class Watched(robust.Run):
        def __init__(self, start, score, rng):
            starts.append(tuple(start))
            objectives.append(score)
            super().__init__(start, score, rng)

    found = setting("adult", 100)
    users = found.validation.take(slice(300))
    learner, changes = VARIANTS[variant]
    model = learner(n_generations=1, market=found.market, random_state=0, **changes)
    with monkeypatch.context() as patch:
        patch.setattr(robust, "Run", Watched)
        model.fit(users.X, users.y, users.budgets)
    return starts, objectives[0]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_each_variant_changes_the_starts_as_its_name_says(monkeypatch):
    starts = {name: set(searched(name, monkeypatch)[0]) for name in VARIANTS}
    own = starts["as it is"]
    assert len(own) == 2
    assert starts["no unbuyable start"] < own
    assert starts["add a MASC start"] > own
    assert starts["add a budgets start"] > own
    assert starts["add a MASC start"] != starts["add a budgets start"]
    assert len(starts["add all three"]) == 4


@pytest.mark.parametrize("variant", ["no resampling", "no noise", "add the worst third"])
def test_each_other_variant_scores_the_same_rule_differently(variant, monkeypatch):
    starts, own = searched("as it is", monkeypatch)
    changed = searched(variant, monkeypatch)[1]
    assert any(own(np.array(start)) != changed(np.array(start)) for start in starts)
