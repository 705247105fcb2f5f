# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Folktables
#
# On [Adult](12_adult.ipynb), the budgets were imputed and all but gave the label away. What is left
# of MASC's lead when budgets are real? The paper's second experiment uses the American Community
# Survey, through the Folktables package {cite:p}`ding2021retiring`. The task is to predict who is
# employed, and a person's budget is her reported income.

# %% tags=["hide-input"]
import json

import altair as alt
import numpy as np
import pandas as pd

from masc_lib import LinearRule, MASCClassifier, book_results, load_acs, simulate_market
from masc_lib.display import (
    METHOD_COLOURS,
    claim,
    figure,
    guide,
    panels,
    quantity,
    quote,
    table,
)
from masc_lib.display.experiment import accuracy_panel, social_panels

results = book_results("acs")
summary = results.summary("accuracy").drop(["paywall", "threshold", "robust"])
means = summary["mean"].unstack("method")
figure(
    panels(
        accuracy_panel(summary.drop("MASC, tuned"), "Printed settings", (0.5, 0.85)),
        accuracy_panel(summary.drop("MASC"), "Tuned on validation data", (0.5, 0.85)),
    ).resolve_scale(color="independent", shape="independent"),
    description="Test accuracy against budget scale. With the printed settings MASC is about level "
    "with the naive model and below strat. Tuned, it rises to the no-market benchmark, above strat "
    "in the long term.",
    caption="Means of ten splits, with bands of one standard error; only MASC differs between the "
    "panels. With the printed settings it trails strat. Tuned, it wins back about what the market "
    "took away, and little more.",
)

# %% [markdown]
# ## The data
#
# The paper names neither states nor year, so our numbers cannot be compared with its figure point
# by point. We use Maine, Nebraska, New Hampshire and New Mexico in 2018, from the US Census Bureau.
# `load_acs` downloads [their files](../book/cli.md#census-files) if you do not have them, and takes
# any other states too.

# %%
acs = load_acs()
print(f"{len(acs):,} people, {acs.y.mean():.0%} of them employed")
print("Features:", ", ".join(acs.X.columns))

# %% [markdown]
# These are the people with incomes from \$50 to \$50,000. The features are age, schooling, marital
# status, relationship to the householder (which the paper mislabels as religion), parents'
# employment and citizenship. Each is scaled to $[0, 1]$, and flipped if it goes against employment,
# so that buying more is what helps. Like the paper, we treat census codes as amounts, and nobody
# should take the buying of them literally. `masc reproduce acs` runs the whole experiment.

# %%
from sklearn.metrics import roc_auc_score

from masc_lib import paywall

train, validation, test = acs.rescale(1024).split(random_state=0)
held_out = validation.X, validation.budgets, validation.y
fee = simulate_market(paywall(train.X), *held_out)
print(f"Budget alone has an AUC of {roc_auc_score(acs.y, acs.budgets):.2f}.")
print(f"A pure entrance fee has an accuracy of {fee.accuracy:.2f} at scale 1024.")

# %% [markdown]
# Income says something about employment, but far less than Adult's budgets said about their label.
# Here an entrance fee is a poor classifier.
#
# ## Why the printed settings fall short
#
# The paper trains for 1,000 epochs at a learning rate of 0.001. We repeat one such fit, and follow
# its accuracy in the validation users' market.

# %%
masc = MASCClassifier(learning_rate=0.001, epochs=1000, random_state=0, progress=False)
masc.fit(train.X, train.y, train.budgets)

epochs = np.unique(np.geomspace(1, 1000, 80).round().astype(int))
course = pd.DataFrame(
    {
        "epoch": epochs,
        "objective": np.array(masc.loss_curve_)[epochs - 1],
        "accuracy": [
            simulate_market(masc.rule_curve_[e], *held_out).accuracy for e in epochs
        ],
    }
)

# %% tags=["hide-input"]
by_epoch = alt.Chart(course).mark_line(color=METHOD_COLOURS["MASC"], clip=True)
by_epoch = by_epoch.encode(
    x=quantity("epoch", domain=[1, 1000], log=True, values=[1, 10, 100, 1000])
)
figure(
    panels(
        by_epoch.encode(y=quantity("objective", "training objective")).properties(
            title="What MASC minimises"
        ),
        alt.layer(
            by_epoch.encode(y=quantity("accuracy", "validation accuracy", [0.6, 0.8])),
            guide("entrance fee", y=round(fee.accuracy, 3)),
            title="What we want",
        ),
    ),
    description="Over a thousand epochs the training objective keeps falling, while validation "
    "accuracy rises to an early peak and then sinks towards that of an entrance fee.",
    caption="One fit at scale 1024. The optimiser does its job, but after an early peak a "
    "lower objective goes with a lower accuracy.",
)

# %% tags=["remove-cell"]
peak, end = course.loc[course.accuracy.idxmax()], course.iloc[-1]
assert peak.epoch < 200
assert end.objective < peak.objective
assert end.accuracy < peak.accuracy - 0.03
first, last = (np.linalg.norm(masc.rule_curve_[epoch].weights) for epoch in (0, -1))
rejected = np.mean(masc.rule_curve_[-1].demand(validation.X) > 0)
quote(
    acs_peak=f"{peak.accuracy:.2f} at epoch {peak.epoch:.0f}",
    acs_end=f"{end.accuracy:.2f}",
    acs_shrinks=f"{first:.1f} to {last:.1f}",
    acs_rejected=f"{rejected:.0%}",
)

# %% [markdown]
# Accuracy peaks at {glue:text}`acs_peak`, and ends at {glue:text}`acs_end`. Meanwhile the penalty
# shrinks the length of the weights from {glue:text}`acs_shrinks`, until the rule rejects
# {glue:text}`acs_rejected` of users and leaves most of the deciding to their budgets. That drift
# was a success on Adult. Here it throws away features that know more than income does.
#
# ## Tuning on validation data
#
# The authors chose their settings on validation data, from their own states, so it is only fair to
# do the same on ours. For each scale and split we train eight candidates for 50 epochs:

# %%
for name, values in results.settings["tuning_grid"].items():
    print(f"{name}: {values[0]} or {values[1]}")

# %% [markdown]
# We keep the candidate, and the epoch, that does best in the validation users' market. The test
# users play no part in that choice. (We settled on this grid after a few trials on one further
# split. It is not among the ten, but it shuffles the same people.)

# %% tags=["hide-input"]
scores = results.table.pivot_table("accuracy", ["scale", "split"], "method").loc[4:]


def lead(method: str, rival: str) -> pd.DataFrame:
    """Return the mean and standard error of the difference on the same splits, by scale."""
    return (scores[method] - scores[rival]).groupby("scale").agg(["mean", "sem"])


printed, tuned = (
    lead("MASC", "strat, long term"),
    lead("MASC, tuned", "strat, long term"),
)
shown = [4, 8, 16, 64, 1024]
table(means.T[[1, *shown]].rename(columns="{:g}".format).rename_axis("scale"), ".3f")

assert (means["strat, long term"] > means.MASC).all()
assert (means["strat, long term"] > means.naive).all()
clear = tuned["mean"] > 2 * tuned["sem"]
fading = means["strat, short term"] - means["strat, long term"]
beyond = (means["MASC, tuned"] - means["no market"]).max()
claim(
    "acs-printed",
    "With the printed settings, MASC leads on Folktables",
    paper="from scale 4 up",
    ours=f"ahead of strat's long term at {(printed['mean'] > 0).sum()} of {len(printed)} scales; "
    f"behind by {-printed['mean'].max():.2f} to {-printed['mean'].min():.2f}",
    holds=(printed["mean"] > 0).all(),
)
claim(
    "acs-tuned",
    "With tuned settings, MASC leads once prices settle",
    paper="from scale 4 up",
    ours=f"ahead of strat's long term at {(tuned['mean'] > 0).sum()} of {len(tuned)} scales, at "
    f"{clear.sum()} by over two standard errors; by {tuned['mean'][4]:.3f} at scale 4 and "
    f"{tuned['mean'][1024]:.3f} at 1024",
    holds=(tuned["mean"] > 0).all(),
    reading="Settings and epoch are chosen on validation data. Strat's short term stays higher."
    if (means["strat, short term"] > means["MASC, tuned"]).all()
    else "Settings and epoch are chosen on validation data.",
)
claim(
    "acs-benchmark",
    "The no-market benchmark is hard to beat",
    paper="even for MASC",
    ours=f"tuned MASC is at best {beyond:+.3f} from it",
    holds=beyond < 0.02,
)
claim(
    "acs-naive",
    "The naive model improves with the scale",
    paper="more than on Adult",
    ours=f"from {means.naive[1]:.2f} to {means.naive[1024]:.2f}",
    holds=(means.naive[1024] - means.naive[1])
    > np.ptp(book_results("adult").summary().loc["naive", "mean"]),
)
claim(
    "acs-fades",
    "Strat loses accuracy when sellers reprice",
    paper="at every scale",
    ours=f"by {fading.min():.2f} to {fading.max():.2f}",
    holds=fading.min() > 0,
)

# %% [markdown]
# So does the paper's ordering hold? Not with its printed settings, under which MASC is behind strat
# at every scale. With tuning it does, among the methods that face a settled market: MASC, then
# strat, then naive. But the lead is small at large scales, and MASC had many more settings to
# choose from than strat. Strat's short term is higher still, for as long as prices stay frozen.
#
# ## Who crosses, and who pays

# %% tags=["hide-input"]
for method, caption in {
    "MASC": "With the printed settings. Unlike on Adult, the classes never come apart: many "
    "negatives can pay, and many positives cannot.",
    "MASC, tuned": "Tuned. The classes still overlap, but at most scales the burden on positives "
    "is about half as heavy.",
}.items():
    figure(
        social_panels(results, method),
        description=f"For {method}, by budget scale: the share of each class that crosses, and "
        "welfare and burden. Fewer of both classes cross as the scale grows.",
        caption=caption,
    )

# %% [markdown]
# ## Check: does the table come from this code?
#
# The long fit above should be a row of the stored table. We also redo one round of tuning, with the
# baselines, and compare what it chose.

# %%
from masc_lib.experiments.protocol import PROTOCOLS, run_fit

stored = results.table.set_index(["scale", "split", "method"]).sort_index()
assert np.isclose(
    masc.score(test.X, test.y, test.budgets), stored.accuracy[1024, 0, "MASC"]
)

fresh = pd.DataFrame(
    row
    for learner in ("naive", "strat", "tuned")
    for row in run_fit(acs, PROTOCOLS["acs"], learner, scale=16, split=5)
).set_index(stored.index.names)
np.testing.assert_allclose(fresh.accuracy, stored.accuracy[fresh.index])
assert fresh.settings[16, 5, "MASC, tuned"] == stored.settings[16, 5, "MASC, tuned"]
print(f"All {len(fresh) + 1} refitted rows agree with the table.")

# %% [markdown]
# ## What to remember
#
# - With real incomes for budgets, the market is a cost to be contained, not a source of knowledge.
# - The printed settings do not carry over to our states. Long training drifts towards a fee.
# - Tuned and stopped early, MASC gets back to about the no-market accuracy.
#
# That ends the paper. [Our own additions](14_cliffs.ipynb) come next.
#
# ## Exercises
#
# ```{exercise}
# :label: acs-deciles
#
# The table stores every fitted rule. Deploy the naive and the printed MASC rule of scale 1024 and
# split 0 again. Of the *employed* people in the poorest fifth, how many does each accept?
# ```
#
# ```{solution-start} acs-deciles
# :class: dropdown
# ```
#
# The two have about the same accuracy, and make very different mistakes. The naive model lets
# most of them in. MASC shuts out the working poor.

# %%
working_poor = (test.y == 1) & (test.budgets <= np.quantile(test.budgets, 0.2))
let_in = {}
for method in ("naive", "MASC"):
    row = stored.loc[1024, 0, method]
    rule = LinearRule(json.loads(row.weights), row.bias)
    let_in[method] = (
        simulate_market(rule, test.X, test.budgets).accepted[working_poor].mean()
    )
    print(
        f"{method}: accuracy {row.accuracy:.2f}, accepts {let_in[method]:.0%} of them"
    )
assert let_in["MASC"] < 0.1 < 0.8 < let_in["naive"]

# %% [markdown]
# ```{solution-end}
# ```
