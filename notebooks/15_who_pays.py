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
# scale 1024 on its test users, and average over the ten splits, for Adult with the paper's budgets
# and for [Folktables](13_folktables.ipynb).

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
# ## By sex and race
#
# No classifier saw sex or race, but budgets and features differ between the groups. So do the
# shares of positives, so we compare like with like: of the people who *should* be accepted, how
# many are priced out?

# %% tags=["hide-input"]
FEWEST = 50
shut_out, sizes = {}, {}
for name in DATA:
    audit = pd.concat([audits[name, by].rename(index=str) for by in ("sex", "race")])
    sizes[name] = audit.positives["naive"].loc[lambda count: count >= FEWEST]
    shut_out[name] = audit.positives_priced_out.unstack(0).loc[sizes[name].index]
    rows = shut_out[name][["naive", "strat, long term", "MASC", "robust"]]
    table(
        pd.concat([sizes[name], rows], axis=1).rename_axis(name),
        {"positives": ",.0f"} | dict.fromkeys(rows, ".0%"),
    )

# %% tags=["remove-cell"]
on_adult, on_acs = (rows.robust for rows in shut_out.values())
accepted = audits["Adult", "sex"].accepted["robust"]
assert accepted["Female"] < accepted["Male"] - 0.2
assert on_adult["Female"] < on_adult["Male"]
assert on_acs["Female"] > on_acs["Male"] + 0.05
assert on_acs.idxmax() == "American Indian or Alaska Native"
assert all(rows.naive.max() < 0.03 for rows in shut_out.values())
quote(
    adult_women=f"{accepted['Female']:.0%}",
    adult_men=f"{accepted['Male']:.0%}",
    acs_women=f"{on_acs['Female']:.0%}",
    acs_men=f"{on_acs['Male']:.0%}",
    acs_native=f"{on_acs.max():.0%}",
)

# %% [markdown]
# The naive model's market is cheap, and turns hardly any positive away. On Adult the robust learner
# accepts {glue:text}`adult_women` of women and {glue:text}`adult_men` of men, but that gap is in
# the labels: positive women fare no worse than positive men. With real incomes, the gap is there
# among positives too. On Folktables it prices out {glue:text}`acs_women` of employed women and
# {glue:text}`acs_men` of employed men, and {glue:text}`acs_native` of employed American Indians and
# Alaska Natives.
#
# The tables leave out groups with under 50 positives among the test users. Folded away below are
# all groups and all methods, with three percentages in each cell: free / pays / priced out.

# %% mystnb={"code_prompt_hide": "Hide", "code_prompt_show": "Show tables"} tags=["hide-cell"]
for name in DATA:
    audit = pd.concat(
        [audits[name, by].rename(index=str) for by in ("decile", "sex", "race")]
    )
    shares = (100 * audit[["free", "pay", "priced_out"]]).map("{:.0f}".format)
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
colour["legend"] = {"columns": 2}
SHAPES = [
    "circle",
    "square",
    "diamond",
    "triangle-up",
    "triangle-down",
    "cross",
    "circle",
]
shape = colour | {"scale": {"domain": METHODS, "range": SHAPES}}
figure(
    panels(
        *(
            alt.Chart(rows.reset_index(), title=name, width=PANEL, height=PANEL)
            .mark_point(size=130, strokeWidth=1.8, opacity=1)
            .encode(
                x=share("accuracy", "accuracy", 0.5),
                y=share("welfare", "welfare"),
                color=colour,
                shape=shape,
            )
            for name, rows in costs.items()
        )
    ),
    description="Welfare against accuracy for seven methods on two data sets. The naive model "
    "leaves users more than the robust learner does. The table that follows has the numbers.",
    caption="Scale 1024, means of ten splits. Accuracy after the market is bought with the users' "
    "money. On Adult five methods land on one spot, since all five have become the same fee.",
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
# - With real incomes, that falls unevenly on groups that the classifier never saw.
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
#
# ```{exercise}
# :label: pays-luck
#
# On Folktables at scale 4, the robust learner [trailed tuned MASC](14_cliffs.ipynb#results). Was it
# the worse rule, or did it meet worse prices? Score the stored rules on resampled test markets.
# ```
#
# ```{solution-start} pays-luck
# :class: dropdown
# ```
#
# We cannot tell. At so low a scale the price wanders, and one rule's accuracy varies between
# markets by more than the gap. Averaging over resampled test markets narrows the gap, but does not
# close it. The two are level only in markets drawn from everyone, and that includes the users they
# were trained on.

# %%
from masc_lib import bootstrap_market

acs, scores = DATA["Folktables"][0].rescale(4), []
pair = "scale == 4 and method in ['robust', 'MASC, tuned']"
for fit in book_results("acs").table.query(pair).itertuples():
    rule, test = LinearRule(json.loads(fit.weights), fit.bias), acs.split(fit.split)[2]
    outcomes = (simulate_market(rule, u.X, u.budgets, u.y) for u in (test, acs))
    fresh, mixed = (
        bootstrap_market(outcome, market_size=len(test)).draws.accuracy
        for outcome in outcomes
    )
    scores.append((fit.method, fit.accuracy, fresh.mean(), mixed.mean(), fresh.std()))

columns = ["method", "as reported", "test users", "everyone", "deviation"]
luck = pd.DataFrame(scores, columns=columns).groupby("method").mean()
gap = luck.loc["MASC, tuned"] - luck.loc["robust"]
assert abs(gap.everyone) < 0.001 < gap["test users"] < gap["as reported"]
assert gap["as reported"] < luck.deviation.min()
table(luck, ".3f")

# %% [markdown]
# ```{solution-end}
# ```
