"""Record what a release promises, for test_promises.py to hold us to.

Run it with that release installed: ``python tests/released/record.py tests/released/COMMIT``.
The folder gets the files that users store, and is kept for good. ``manual.json``, beside the
folders, is rewritten: only the last release's manual binds us.
"""

import contextlib
import inspect
import io
import json
import pickle
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import masc_lib
from masc_lib.cli import main

MANUAL = Path(masc_lib.__file__).parents[1] / "book"
COMMANDS = ["plan", "evaluate", "apply", "book"]
COMMANDS += [f"reproduce {name}" for name in ("adult", "acs", "credit")]
ROLES = ["--label=ok", "--favourable-label=1", "--budget=cash"]


def people():
    rng = np.random.RandomState(0)
    y = rng.randint(2, size=200)
    X = pd.DataFrame(rng.normal(0.4 + 0.2 * y[:, None], 0.15, (200, 2)), columns=["a", "b"])
    return X, y, rng.uniform(1, 2, 200) * (1 + 3 * y)


def table():
    """Return the same people with every kind of column that a plan knows."""
    X, y, budgets = people()
    row = np.arange(200)
    return X.round(3).assign(
        b=X.b.round(3).mask(row % 9 == 0),
        debt=(1000 * (3 - y + np.sin(row))).round(),
        age=20 + row % 41,
        town=np.where(row % 5 < 2 + y, "Ayr", "Ely"),
        **{f"job_{job}": 1 * ((row + y) % 3 == at) for at, job in enumerate("xyz")},
        sex=np.where(row % 2, "female", "male"),
        id=row,
        ok=y,
        cash=budgets.round(2),
    )


def printed(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([str(word) for word in command])
    return text.getvalue()


def arguments(function):
    """List a function's arguments as they are written: "x", "x=" with a default, "*x" by name."""
    return [
        "*" * (p.kind == p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) and p.name[0] != "_"
    ]


def attributes(cls):
    """List the names in the Attributes section of a docstring."""
    section = re.search(r"^Attributes\n-+\n(.*?)(?=^\w+\n-+$|\Z)", inspect.getdoc(cls), re.M | re.S)
    lines = re.findall(r"^(\w+(?:, \w+)*)(?: :|$)", section[1], re.M) if section else []
    return [name for line in lines for name in line.split(", ")]


def names():
    """Map what the API reference shows to its arguments, or to None if it is no function."""
    reference = (MANUAL / "api.md").read_text(encoding="utf-8")
    found = {}
    for name, listing in re.findall(r":: masc_lib\.(\w+)\n( +:members:.*)?", reference):
        value = getattr(masc_lib, name)
        # Users are handed these, and are shown no way to make one.
        is_a_result = name in ("Evaluation", "Fragility", "MarketOutcome", "Results", "TableData")
        found[name] = None if is_a_result else arguments(value)
        members = re.findall(r"\w+", listing)[1:]
        if listing and not members:
            members = [own for own in vars(value) if own[0] != "_"]
        for own in members:
            member = getattr(value, own)
            if inspect.isroutine(member) and member.__doc__:
                found[f"{name}.{own}"] = arguments(member)
            elif isinstance(member, property) and member.__doc__:
                found[f"{name}.{own}"] = None
        found |= {f"{name}.{own}": None for own in attributes(value) if inspect.isclass(value)}
    return found


def flags(command):
    return sorted(set(re.findall(r"--[a-z-]+[a-z]", printed(*command.split(), "--help"))))


def json_keys():
    """List the path to every value in the JSON of ``masc evaluate``."""

    def paths(value, above):
        if isinstance(value, dict):
            return {above}.union(*(paths(item, f"{above}/{key}") for key, item in value.items()))
        return paths(value[0], above) if isinstance(value, list) and value else {above}

    with tempfile.TemporaryDirectory() as folder:
        table().to_csv(path := f"{folder}/people.csv", index=False)
        options = [*ROLES, "--model=logistic", "--splits=2", "--draws=6"]
        return sorted(paths(json.loads(printed("evaluate", path, *options, "--json")), ""))


def manual():
    words = set(re.findall(r"`(\w+)`", (MANUAL / "evaluate.md").read_text(encoding="utf-8")))
    words |= {"", "naive", "medians", "balanced_accuracy_before"}  # It shows these in other ways.
    words -= {"yours", "yours_as_is", "low", "high"}  # One method and one end speak for all.
    return {
        "names": names(),
        "flags": {command: flags(command) for command in COMMANDS},
        "json_keys": [path for path in json_keys() if set(path.split("/")) <= words],
    }


def learners():
    """Fit every learner in every kind of market that it takes."""
    Market, (X, y, budgets) = masc_lib.Market, people()
    limits = {"up_to": {"a": 0.9, "b": 0.8}}
    markets = {
        "no limits": None,
        "limits": Market(**limits),
        "few shop": Market(**limits, participation=0.5, budget_error=0.2),
        "costs": Market(up_to={"a": 0.9}, unit_costs={"a": 1}),
        "rivals": Market(unit_costs={"a": 1, "b": 2}, competitive=True),
        "capacity": Market(capacity=0.3),
        "caps": Market(up_to={"a": 0.9}, price_caps={"a": 5}),
    }
    Threshold, Robust = masc_lib.MarketThresholdClassifier, masc_lib.RobustMarketClassifier
    seed, models = {"random_state": 0}, {}
    for name, market in markets.items():
        models |= {
            f"fixed price, {name}": masc_lib.FixedPriceClassifier(market=market),
            f"retraining, {name}": masc_lib.RetrainingClassifier(n_rounds=2, market=market, **seed),
            f"threshold, {name}": Threshold(n_thresholds=20, market=market),
            f"robust, {name}": Robust(n_generations=4, market=market, **seed),
        }
        if market is None or not market.has_other_sellers:
            for kind, own in {"MASC": {"epochs": 3}, "scale-free": {"scale_free": True}}.items():
                models[f"{kind}, {name}"] = masc_lib.MASCClassifier(market=market, **own, **seed)
    several = [markets["limits"], markets["capacity"]]
    steps = Market(**limits, steps={"a": 0.1}, menu_size=20)
    curved = FrozenEstimator(GaussianNB().fit(X, y))
    models |= {
        "robust, several": Robust(n_generations=4, market=several, **seed),
        "threshold, several": Threshold(n_thresholds=20, market=several),
        "threshold, menu": Threshold(n_thresholds=20, estimator=curved, market=steps),
    }
    for model in models.values():
        model.fit(X, y, budgets)
    words = np.where(y, "approved", "denied")
    scorer = masc_lib.market_scorer("balanced_accuracy", market=markets["limits"])
    search = GridSearchCV(LogisticRegression(), {"C": [1]}, scoring=scorer, cv=2)
    with config_context(enable_metadata_routing=True):
        search.fit(X, y, budgets=budgets)
    return models | {
        "words": Threshold(n_thresholds=20, favourable_label="approved").fit(X, words, budgets),
        "pipeline": make_pipeline(StandardScaler(), masc_lib.FixedPriceClassifier()).fit(X, y),
        "search": search,
    }


def evaluated():
    """Return ``Evaluation.models``, with ours and with each kind of the user's own."""
    options = {"label": "ok", "favourable_label": "1", "budget": "cash", "n_splits": 1}
    models = masc_lib.evaluate(table(), model="logistic", **options).models
    for own in (LogisticRegression(), GaussianNB()):
        models[repr(own)] = masc_lib.evaluate(table(), model=own, **options).models["yours"]
    return models


def rows_for(model):
    columns = list(getattr(model, "feature_names_in_", table().columns))
    return people()[0] if columns == ["a", "b"] else table()[columns]


def answers(model):
    """Return the first letter of each prediction, and a few scores in case all are rejected."""
    X = rows_for(model)
    if isinstance(model, masc_lib.Scorecard):  # As for model="logistic".
        rows = model.apply(X)
        return ["".join(str(said)[0] for said in rows["accepted"]), *rows["points"][:3]]
    score = getattr(model, "decision_function", None) or model.predict_proba
    return ["".join(str(label)[0] for label in model.predict(X)), *score(X).ravel()[:3].tolist()]


def store_models(path, models):
    path.write_bytes(pickle.dumps(models, protocol=4))
    write_json(path.with_suffix(".json"), {name: answers(model) for name, model in models.items()})


def store_a_plan_and_a_rule(folder):
    """Save a corrected plan, its rule, some awkward new rows, and the decisions about them."""
    new = table().head(30).assign(ref=[f"R{row}" for row in range(30)])
    new.loc[1, "a"], new.loc[2, "a"], new.loc[3, "town"] = np.nan, 450, "Rye"
    new.to_csv(folder / "new_rows.csv", index=False)
    plan, rule = folder / "plan.toml", folder / "rule.json"
    with tempfile.TemporaryDirectory() as scratch:
        table().to_csv(path := f"{scratch}/people.csv", index=False)
        sale = ["--up-to", "a=0.9", "b", "--down-to", "debt=0", "--missing", "debt=-7"]
        printed("plan", path, *ROLES, *sale, "--output", plan, "--overwrite")
        printed("evaluate", path, "--plan", plan, "--splits=1", "--save-rule", rule, "--overwrite")
    (folder / "decisions.csv").write_text(decisions(folder), encoding="utf-8")


def decisions(folder):
    return printed("apply", folder / "rule.json", folder / "new_rows.csv", "--keep=ref")


def store_results(folder):
    with tempfile.TemporaryDirectory() as scratch:
        fits = ["--splits", "0", "--learners", "naive", "threshold", "--jobs", "1", "--quiet"]
        printed("reproduce", "credit", *fits, "--output", f"{scratch}/results.csv")
        shutil.copy(f"{scratch}/results.csv", folder)


def write_json(path, value):
    text = re.sub(r"\n {3,}|\n {2}(?=])", " ", json.dumps(value, indent=1))
    path.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    store_models(folder / "estimators.pickle", learners())
    store_models(folder / "evaluation_models.pickle", evaluated())
    store_a_plan_and_a_rule(folder)
    store_results(folder)
    write_json(folder.parent / "manual.json", manual())
