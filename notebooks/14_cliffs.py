# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Cliffs, and a learner that avoids them
#
# *This chapter is ours. Its findings and its learners are not from the paper.*
#
# The exact price takes one sort, so why smooth anything? We could take the naive model's weights,
# try every height of the bar on the training market, and keep the most accurate. Call that the
# **threshold** learner. Here it is on [Adult](12_adult.ipynb) at budget scale 16, with what becomes
# of it on fresh users.

# %% tags=["hide-input"]
import json

import altair as alt
import numpy as np
import pandas as pd

from masc_lib import (
    LinearRule,
    MarketThresholdClassifier,
    load_adult,
    revenue_curve,
    simulate_market,
)
from masc_lib.display import (
    GREY,
    METHOD_COLOURS,
    PANEL,
    figure,
    panels,
    quantity,
    quote,
    series,
    share,
    table,
)
from masc_lib.display.live import readout, slider

adult = load_adult()
train, _, test = adult.rescale(16).split(random_state=0)
greedy = MarketThresholdClassifier().fit(train.X, train.y, train.budgets)
spread = greedy.decision_function(train.X).std()
MARKETS = {"training users": train, "fresh users": test}


def with_bar_moved(shift: float, market: str) -> dict:
    """Price one market, and thin its revenue curve to a few points and the peak."""
    users = MARKETS[market]
    rule = LinearRule(greedy.coef_[0], greedy.intercept_[0] - shift * spread)
    outcome = simulate_market(rule, users.X, users.budgets, users.y)
    curve = revenue_curve(outcome.demand, users.budgets)
    got_in = (curve.buyers + np.sum(outcome.demand == 0)) / len(users)
    kept = np.searchsorted(got_in, np.linspace(0.3, 1, 50)).clip(max=len(curve) - 1)
    kept = np.unique([*kept, curve.revenue.argmax()])
    return {
        "shift": shift,
        "market": market,
        "accuracy": outcome.accuracy,
        "peak": outcome.accepted.mean(),
        "got_in": got_in[kept].round(3).tolist(),
        "revenue": (curve.revenue[kept] / curve.revenue.max()).round(3).tolist(),
    }


shifts = (np.arange(-20, 11) / 10).tolist()
slices = pd.DataFrame(with_bar_moved(s, market) for s in shifts for market in MARKETS)
colour = series("market", list(MARKETS), [GREY, METHOD_COLOURS["threshold"]])
everywhere = alt.Chart().encode(color=colour)
here = everywhere.transform_filter("abs(datum.shift - shift) < 0.01")
by_bar = {
    "x": quantity("shift", "bar, in standard deviations from the best", [-2, 1]),
    "y": share("accuracy", "accuracy after the market", 0.6),
}
let_in = share("got_in", "users accepted at that price", 0.3)
earned = share("revenue", "revenue, as a share of the most", 0.85)
at_bar = "abs(datum.shift - shift) < 0.01 && datum.market == '{}' ? datum.accuracy : 0"
figure(
    panels(
        alt.layer(
            everywhere.mark_line().encode(**by_bar),
            here.mark_point(filled=True, size=90, opacity=1).encode(**by_bar),
            readout(
                "'training users: ' + format(datum.old, '.1%')",
                "'fresh users: ' + format(datum.fresh, '.1%')",
                old=f"max({at_bar.format('training users')})",
                fresh=f"max({at_bar.format('fresh users')})",
            ),
            title="The cliff",
            width=PANEL,
            height=PANEL,
        ),
        alt.layer(
            here.transform_flatten(["got_in", "revenue"])
            .mark_line(clip=True)
            .encode(x=let_in, y=earned),
            here.mark_point(size=160, strokeWidth=2, opacity=1).encode(
                x={**let_in, "field": "peak"}, y=alt.datum(1)
            ),
            title=alt.Title("What sellers choose from", offset=16),
            width=PANEL,
            height=PANEL,
        ),
        data=slices,
    ).add_params(slider("shift", "Move the bar", -2, 1, 0.1, 0)),
    description="Accuracy against the height of the bar, for training users and fresh users. Each "
    "curve climbs and then drops sharply, the fresh users' a little earlier. Beside it, the two "
    "revenue curves, which are nearly level over a wide range of prices.",
    caption="The bar that is best for the training users is the last one before their cliff, and "
    "the fresh users' cliff comes sooner. On the right is why: a high price for the rich and a "
    "low price for nearly everyone earn almost the same. Lower the bar, and both markets agree.",
)

# %% tags=["remove-cell"]
seen = slices.pivot_table("accuracy", "shift", "market")
assert seen["training users"][0] - seen["fresh users"][0] > 0.1
assert seen["training users"][0.3] < 0.8 < seen["fresh users"][-1]
quote(
    cliff_train=f"{seen['training users'][0]:.1%}",
    cliff_test=f"{seen['fresh users'][0]:.1%}",
)

# %% [markdown]
# ## Why the best classifier stands on the edge
#
# Accuracy is {glue:text}`cliff_train` in training and {glue:text}`cliff_test` on fresh users. This
# is not ordinary overfitting: we tuned one number on thousands of people.
#
# Raising the bar makes demands more alike, so budgets decide more of who crosses, and on Adult that
# helps. It also makes the poor a better source of revenue. At some height, selling cheaply to all
# overtakes selling dearly to the rich, and [the price jumps](06_price_jumps.ipynb). Accuracy
# improves right up to that point, so whatever maximises it stops at the very edge. And where the
# edge lies depends on who turned up.
#
# The training users alone could have warned us. `bootstrap_market` redraws them, and lets the price
# settle again each time:

# %%
from masc_lib import bootstrap_market

outcome = simulate_market(greedy, train.X, train.budgets, train.y)
fragility = bootstrap_market(outcome, market_size=len(test))
table(fragility.intervals.loc[["price", "accuracy"]], ".3f")
print(f"The price setter jumps in {fragility.jump_rate:.0%} of the markets.")

# %% [markdown]
# ## Does MASC fall off too?
#
# At low inequality, MASC's accuracy on test users can be a few points from its training accuracy,
# either way. To see why, deploy each stored rule on the test users twice: in their own market, and
# with the price frozen where the training users set it. What freezing removes is the price's doing.

# %% tags=["hide-input"]
from masc_lib import book_results

results = {"Adult": book_results("adult"), "Folktables": book_results("acs")}
COMPARED = ["threshold", "MASC", "robust"]


def gaps(fit: tuple) -> dict:
    old, _, fresh = adult.rescale(fit.scale).split(fit.split)
    rule = LinearRule(json.loads(fit.weights), fit.bias)
    trained = simulate_market(rule, old.X, old.budgets, old.y)
    frozen = simulate_market(rule, fresh.X, fresh.budgets, fresh.y, price=trained.price)
    return {
        "method": fit.method,
        "scale": fit.scale,
        "settled": fit.accuracy - trained.accuracy,
        "frozen": frozen.accuracy - trained.accuracy,
    }


fits = results["Adult"].table.query("method in @COMPARED and scale <= 32")
drops = pd.DataFrame(map(gaps, fits.itertuples()))
marks = (
    alt.Chart(drops, width=PANEL, height=PANEL)
    .mark_point(size=22, strokeWidth=1.2, opacity=0.8)
    .encode(
        x=alt.X("scale:O", title="budget scale", axis=alt.Axis(labelAngle=0)),
        xOffset=alt.XOffset("method:N", sort=COMPARED),
        color=series("method", COMPARED, [METHOD_COLOURS[name] for name in COMPARED]),
    )
)
figure(
    panels(
        *(
            marks.encode(
                y=quantity(price, "test less training accuracy", [-0.23, 0.06])
            ).properties(title=title)
            for price, title in {
                "settled": "The price settles again",
                "frozen": "The price is frozen",
            }.items()
        )
    ),
    description="Test less training accuracy for three learners, ten splits and six scales. The "
    "threshold learner drops by up to a fifth at scales 8 and 16. MASC and the robust learner "
    "scatter a few points around zero. With the price frozen, all are close to zero.",
    caption="One mark for each of ten splits, with the learners in the legend's order. Robust "
    "is the learner of the next section.",
)

# %% tags=["remove-cell"]
low = drops.query("method == 'MASC' and scale <= 8")[["settled", "frozen"]]
fell = drops.query("method == 'threshold' and scale == 16").settled < -0.1
price_share = 1 - (low.frozen**2).mean() / (low.settled**2).mean()
assert price_share > 0.5
assert abs(low.settled.mean()) < 2 * low.settled.sem()
assert drops.frozen.abs().max() < 0.03
quote(
    cliff_fell=f"{fell.sum()}",
    masc_gap=f"{low.settled.abs().mean():.3f}",
    masc_gap_frozen=f"{low.frozen.abs().mean():.3f}",
    masc_gap_signed=f"{low.settled.mean():+.3f}",
)

# %% [markdown]
# The threshold learner falls off in {glue:text}`cliff_fell` of the ten splits at scale 16. MASC
# does not fall, and it does not overfit either: up to scale 8, its gap averages
# {glue:text}`masc_gap_signed`. But a single split is off by {glue:text}`masc_gap` on average, and
# by only {glue:text}`masc_gap_frozen` at a frozen price. So the price is most of the variance.
# With budgets so alike, revenue has a flat top, and each sample finds its peak somewhere else on
# it. One price then moves many users at once, and their errors do not average out.
#
# ## A learner that keeps its distance
#
# `RobustMarketClassifier` turns the bootstrap into the objective.
#
# 1. **Resample.** Draw markets from the training users, each as large as the one expected at
#    deployment.
# 2. **Add a margin.** The training set is itself a sample, so it misplaces the cliff. Each sale is
#    multiplied by a random factor, which makes revenue three times as variable as it really is.
# 3. **Score the bad days.** Find each market's exact price, and the true accuracy at that price.
#    Average over the worst third of the markets.
# 4. **Search.** That score is a step function, with no gradient. An evolution strategy (xNES, from
#    the `cmaes` package) moves direction and bar together. It starts from the naive model, from
#    MASC, and from a logistic regression that also sees the budgets. A fit takes
#    [a few seconds](../book/speed.md).

# %%
from masc_lib import RobustMarketClassifier

robust = RobustMarketClassifier(market_size=len(test), random_state=0)
robust.fit(train.X, train.y, train.budgets)

outcome = simulate_market(robust, train.X, train.budgets, train.y)
jumps = bootstrap_market(outcome, market_size=len(test)).jump_rate
fresh = robust.score(test.X, test.y, test.budgets)
print(f"training {outcome.accuracy:.1%}, fresh {fresh:.1%}, jumps in {jumps:.0%}")

# %% [markdown]
# It is about as accurate as the threshold learner promised to be, and it stays so. It did more than
# step back: it also turned the boundary, to one under which sellers clearly prefer the high price.

# %% tags=["hide-input"]
weights = pd.DataFrame(
    {"naive": greedy.coef_[0], "robust": robust.coef_[0]}, train.X.columns
).mul(train.X.std(), axis=0)
table(
    (weights / np.linalg.norm(weights, axis=0)).rename_axis("weight per deviation"),
    "z.2f",
)
assert weights.robust["education-num"] < 0 < weights.naive["education-num"]

# %% [markdown]
# Look at education. It predicts a high income, and this rule counts it *against* you. The weights
# are there to steer the sellers, while budgets do the classifying. Accuracy was all we asked for.
#
# ## Results
#
# We compare every method that faces a settled market, and add the plainest of all: a **paywall**,
# whose bar is so far away that only money reaches it. The robust learner has one set of defaults
# for all scales and both data sets. We chose them on splits other than these ten, though all splits
# shuffle the same people.

# %% tags=["hide-input"]
from masc_lib.display.experiment import accuracy_panel

SHOWN = ["robust", "MASC", "MASC, tuned", "threshold", "paywall", "no market"]
figure(
    panels(
        accuracy_panel(results["Adult"].summary().loc[SHOWN], "Adult", (0.55, 1)),
        accuracy_panel(
            results["Folktables"].summary().loc[SHOWN], "Folktables", (0.55, 0.8)
        ),
    ).resolve_scale(color="independent", shape="independent"),
    description="Test accuracy against budget scale. On Adult the robust learner is highest at "
    "every scale, by most at scales 4 to 16. On Folktables it is about level with the best others.",
    caption="Means of ten splits, with bands of one standard error; the axes differ. The gain is "
    "largest at moderate inequality on Adult, where the cliffs are.",
)

# %% [markdown]
# The table sets it against its strongest rival at each scale, picked after the fact from the naive
# model, strat in the long term, both versions of MASC, the threshold learner and the paywall. The
# lead is the mean difference on the same splits, and ± is its standard error.

# %% tags=["hide-input"]
UNSETTLED = ["no market", "strat, short term", "majority"]


def against_the_best(scores: pd.DataFrame) -> pd.Series:
    rival = scores.drop(columns=["robust", *UNSETTLED]).mean().idxmax()
    lead = scores.robust - scores[rival]
    return pd.Series(
        {
            "robust": scores.robust.mean(),
            "worst split": scores.robust.min(),
            "median": scores.robust.median(),
            "lead": lead.mean(),
            "±": lead.sem(),
            "rival": rival,
        }
    )


standing = {}
for name, result in results.items():
    scores = result.table.pivot_table("accuracy", ["scale", "split"], "method")
    standing[name] = scores.groupby("scale").apply(against_the_best)
    table(
        standing[name]
        .drop(columns="median")
        .rename(index="{:g}".format)
        .rename_axis(name),
        {"robust": ".3f", "worst split": ".3f", "lead": "+z.3f", "±": ".3f"},
    )

# %% tags=["remove-cell"]
on_adult, on_acs = standing.values()
assert on_acs.index[on_acs.lead < 0].tolist() == [4]
assert on_acs["±"][4] < -on_acs.lead[4] < 2 * on_acs["±"][4]
quote(
    robust_most=f"{on_adult.lead.max():.3f}",
    robust_most_at=f"{on_adult.lead.idxmax():g}",
    robust_worst=f"{(on_adult['median'] - on_adult['worst split']).max():.3f}",
    robust_acs=f"{on_acs.lead.min():+.3f} to {on_acs.lead.max():+.3f}",
)

# %% [markdown]
# On Adult it leads everywhere, by up to {glue:text}`robust_most` (at scale
# {glue:text}`robust_most_at`), and no split is more than {glue:text}`robust_worst` under the
# median. On Folktables its lead runs from {glue:text}`robust_acs`: there it saves you the tuning,
# and little else. At scale 4 it is behind tuned MASC, by between one and two standard errors.
# {ref}`pays-luck` asks how much of that is luck.
#
# From scale 32 up, the paywall gets within a point of it on Adult, having learnt nothing. That
# should worry you, and it is the subject of [the next chapter](15_who_pays.ipynb).
#
# ## Check: is it robust, and does the table come from this code?

# %%
assert jumps < 0.05 < 0.3 < fragility.jump_rate
assert (on_adult["median"] - on_adult["worst split"]).max() < 0.05
assert (on_adult.lead > 0).all()

stored = results["Adult"].table.query("scale == 16 and split == 0").set_index("method")
assert np.isclose(stored.accuracy["robust"], fresh)
assert np.isclose(stored.accuracy["threshold"], seen["fresh users"][0])
print("Both models on this page agree with the stored table.")

# %% [markdown]
# ## What to remember
#
# - Accuracy after the market has cliffs, and one sample's best rule stands on an edge.
# - A bootstrap of the training market reveals that before deployment.
# - Optimising over resampled markets keeps the accuracy, and loses the cliff.
#
# ## Exercises
#
# ```{exercise}
# :label: cliffs-small
#
# The robust rule was trained for a market of about 4,000 users. How often does its price jump if
# only 1,000 turn up, or 100?
# ```
#
# ```{solution-start} cliffs-small
# :class: dropdown
# ```
#
# More and more often. Revenue in a small market is noisier, so the same margin is worth less. That
# is why the learner asks for `market_size`.

# %%
rates = {
    size: bootstrap_market(outcome, market_size=size).jump_rate
    for size in (4000, 1000, 100)
}
assert rates[4000] < rates[1000] < rates[100]
print(", ".join(f"{size:,} users: {rate:.0%}" for size, rate in rates.items()))

# %% [markdown]
# ```{solution-end}
# ```
