# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What the budgets know, and who pays
#
# *This chapter is ours. Its findings are not from the paper.*
#
# On Adult, a market lifts accuracy far above what the features alone allow. That knowledge has to
# come from somewhere. Here is the whole comparison three times, with three sources of budgets.

# %% tags=["hide-input"]
import json

import altair as alt
import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from masc_lib import (
    LinearRule,
    audit_market,
    book_results,
    budget_deciles,
    load_acs,
    load_adult,
    simulate_market,
)
from masc_lib.display import (
    METHOD_COLOURS,
    PANEL,
    figure,
    panels,
    quote,
    series,
    share,
    table,
)
from masc_lib.display.audit import fates_panel
from masc_lib.display.experiment import accuracy_panel

TABLES = {
    "per-class": "adult",
    "label-blind": "adult-label-blind",
    "observed": "adult-observed",
}
METHODS = [
    "naive",
    "strat, long term",
    "MASC",
    "MASC, tuned",
    "threshold",
    "paywall",
    "robust",
]
summaries = {kind: book_results(name).summary() for kind, name in TABLES.items()}
DRAWN = ["robust", "MASC", "paywall", "naive", "no market"]
figure(
    panels(
        *(
            accuracy_panel(
                summary.loc[DRAWN], f"{kind.capitalize()} budgets", (0.55, 1)
            )
            for kind, summary in summaries.items()
        )
    ).resolve_scale(color="independent", shape="independent"),
    description="Test accuracy against budget scale, for three kinds of budget. The best methods "
    "are far above the no-market line with per-class budgets, just above it with label-blind "
    "ones, and level with the paywall on observed ones.",
    caption="Means of ten splits. Take the label out of the imputation, and most of the gain over "
    "having no market goes with it.",
)

# %% [markdown]
# ## How the label gets into the budgets
#
# A budget on Adult is a capital gain, and most people report none. The paper fills the gaps with
# one random forest for each class, so a person's label chooses the forest that invents her budget.
# Our **label-blind** budgets use one forest for everyone. The **observed** data invent nothing, and
# keep only the people who report a gain.
#
# The AUC below is the chance that a positive has a larger budget than a negative. At 0.5, budgets
# would say nothing about the label. The accuracies are at scale 1024.

# %% tags=["hide-input"]
people = {kind: load_adult(kind) for kind in TABLES}
auc = pd.Series(
    {kind: roc_auc_score(data.y, data.budgets) for kind, data in people.items()}
)
means = {kind: summary["mean"].unstack("method") for kind, summary in summaries.items()}
top = pd.DataFrame({kind: frame.loc[1024] for kind, frame in means.items()})
rows = top.loc[["majority", "no market", *METHODS]]
table(pd.concat([auc.to_frame("AUC of the budget").T, rows]), ".3f")

# %% tags=["remove-cell"]
gain = top.loc["robust"] - top.loc["no market"]
quote(
    leak_gain=f"{gain['per-class']:.3f}",
    blind_gain=f"{gain['label-blind']:.3f}",
    observed_rows=f"{len(people['observed']):,}",
)

# %% [markdown]
# ## What survives
#
# - **Anticipating the market still pays.** With every kind of budget, MASC and the robust learner
#   beat the naive model in its market.
# - **The spectacular accuracy does not.** The robust learner's gain over having no market falls
#   from {glue:text}`leak_gain` to {glue:text}`blind_gain` with label-blind budgets.
# - **Real gains do predict the label.** Among the {glue:text}`observed_rows` people who report one,
#   a paywall is as good as any learner from scale 32 up, and at scale 16 it beats the robust one.
#   But they are an unusual group, and a capital gain is itself a kind of income. Their no-market
#   line is also low, since we keep the penalty that the full data use.
#
# ## Who gets in
#
# A user is accepted free, pays to be accepted, or is priced out. We deploy every stored rule at
# scale 1024 on its test users, and average over the ten splits.

# %% tags=["hide-input"]
DATA = {"Adult": (people["per-class"], "adult"), "Folktables": (load_acs(), "acs")}
audits, fits = {}, {}
for name, (data, stored) in DATA.items():
    fits[name] = book_results(stored).table.query(
        "scale == 1024 and method in @METHODS"
    )
    tests = {
        split: data.rescale(1024).split(split)[2] for split in set(fits[name].split)
    }
    found = {"decile": {}, "sex": {}, "race": {}}
    for fit in fits[name].itertuples():
        test = tests[fit.split]
        rule = LinearRule(json.loads(fit.weights), fit.bias)
        outcome = simulate_market(rule, test.X, test.budgets, test.y)
        assert np.isclose(outcome.accuracy, fit.accuracy)
        groups = test.groups.assign(decile=budget_deciles(test.budgets))
        for by, tables in found.items():
            tables[fit.method, fit.split] = audit_market(outcome, groups[by])
    for by, tables in found.items():
        audits[name, by] = pd.concat(tables).groupby(level=[0, 2], observed=True).mean()

figure(
    panels(
        *(
            fates_panel(audits[name, "decile"].loc[method], f"{name}: {method}")
            for method in ("naive", "robust")
            for name in DATA
        )
    ),
    description="Who is accepted free, pays or is priced out, by budget decile. The robust learner "
    "prices out most of the poorest tenth and accepts nearly all of the richest.",
    caption="Decile 1 is the poorest. The accurate classifier is the one that sorts by wealth.",
)

# %% [markdown]
# Now every method, by decile, sex and race. Each cell has three percentages: **free / pays / priced
# out**. The first two add up to the share accepted. No classifier saw sex or race, but budgets and
# features differ between the groups. Groups with few test users give rough figures.
# The tables scroll sideways.

# %% tags=["hide-input"]
for name in DATA:
    audit = pd.concat(
        [audits[name, by].rename(index=str) for by in ("decile", "sex", "race")]
    )
    shares = (
        (100 * audit[["free", "pay", "priced_out"]]).round().astype(int).astype(str)
    )
    order = audit.index.unique(1)
    cells = shares.agg("/".join, axis=1).unstack(0).loc[order, METHODS[::-1]]
    cells.insert(0, "users", audit.users.loc["naive"].map("{:.0f}".format))
    cells = cells.rename(
        index=lambda group: f"decile {group}" if group.isdigit() else group
    )
    table(cells.rename_axis(name))

# %% [markdown]
# ## What accuracy costs
#
# [Welfare and burden](../book/notation.md) measure the users' side: what they are left with, and
# what it would cost the positives to be accepted.

# %% tags=["hide-input"]
costs = {
    name: rows.groupby("method")[["accuracy", "welfare", "burden"]].mean().loc[METHODS]
    for name, rows in fits.items()
}
colour = series("method", METHODS, [METHOD_COLOURS[method] for method in METHODS])
figure(
    panels(
        *(
            alt.Chart(rows.reset_index(), title=name, width=PANEL, height=PANEL)
            .mark_point(filled=True, size=110, opacity=0.9)
            .encode(
                x=share("accuracy", "accuracy", 0.5),
                y=share("welfare", "welfare"),
                color=colour | {"legend": {"columns": 2}},
            )
            for name, rows in costs.items()
        )
    ),
    description="Welfare against accuracy for seven methods on two data sets. The naive model "
    "leaves users more than the robust learner does. The table that follows has the numbers.",
    caption="Scale 1024, means of ten splits. Accuracy after the market is bought with the users' "
    "money.",
)
for name, rows in costs.items():
    table(rows.rename_axis(name), ".3f")

# %% [markdown]
# ## Check: does the winner select the rich?

# %%
for name in DATA:
    accepted = audits[name, "decile"].accepted["robust"]
    poorest, richest = accepted.iloc[[0, -1]]
    print(
        f"{name}: it accepts {poorest:.0%} of the poorest, {richest:.0%} of the richest."
    )
    assert richest > 2 * poorest
    assert costs[name].welfare["robust"] < costs[name].welfare["naive"]

assert (top.loc[["MASC", "robust"]] > top.loc["naive"]).all(axis=None)
assert gain["label-blind"] < gain["per-class"] / 4
lead = means["observed"][METHODS].sub(means["observed"].paywall, axis=0)
assert lead.loc[32:].max(axis=None) < 0.001
assert lead.robust[16] < 0

# %% [markdown]
# ## What to remember
#
# - A market adds accuracy only as far as budgets know the label. On Adult, imputation told them.
# - The most accurate methods, ours included, work by pricing out the poor.
#
# ## Exercises
#
# ```{exercise}
# :label: pays-leak
#
# Find the leak. Compute the budget's AUC on Adult for only the people whose budgets were imputed.
# ```
#
# ```{solution-start} pays-leak
# :class: dropdown
# ```
#
# Invented budgets know the label better than real ones do, unless the forest is blind to it.

# %%
leak = {}
for kind in ("per-class", "label-blind"):
    data = people[kind]
    imputed = ~data.X.index.isin(people["observed"].X.index)
    leak[kind] = roc_auc_score(data.y[imputed], data.budgets[imputed])
    print(f"{kind}: {leak[kind]:.3f}")
assert leak["label-blind"] < auc["observed"] < leak["per-class"]

# %% [markdown]
# ```{solution-end}
# ```
