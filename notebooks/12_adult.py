# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Adult
#
# Does anticipating the market pay on real people? The paper's main experiment predicts, from a
# 1994 US census extract {cite:p}`becker1996adult`, who earns over \$50,000 a year. The people are
# real and the market is simulated. Here are two classifiers deployed on the same test users: a
# **naive** logistic regression, and **MASC**, which was trained against its own market.

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

from masc_lib import MarketOutcome, MASCClassifier, load_adult, simulate_market
from masc_lib.display import PANEL, by_class, claim, figure, panels, quote, table
from masc_lib.display.experiment import accuracy_panel, social_panels

adult = load_adult()
train, _, test = adult.rescale(1024).split(random_state=0)
naive = LogisticRegression(C=0.01).fit(train.X, train.y)
masc = MASCClassifier(random_state=0, progress=False).fit(
    train.X, train.y, train.budgets
)
naive_outcome = simulate_market(naive, test.X, test.budgets, test.y)
masc_outcome = simulate_market(masc, test.X, test.budgets, test.y)

SHOWN = 600


def who_can_pay(outcome: MarketOutcome, name: str) -> alt.LayerChart:
    users = pd.DataFrame(
        {
            "cost": outcome.cost_to_cross.round(0),
            "budget": outcome.budgets.round(0),
            "class": np.where(outcome.positive, "positive", "negative"),
        }
    )
    axis = {
        "scale": alt.Scale(type="symlog", constant=10, domain=[0, 1024], nice=False)
    }
    axis["axis"] = alt.Axis(values=[0, 10, 30, 100, 300, 1000])
    place = {
        "x": alt.X("cost:Q", title="cost of crossing", **axis),
        "y": alt.Y("budget:Q", **axis),
    }
    marks = alt.Chart(users.head(SHOWN)).mark_point(size=14, filled=True, aria=False)
    even = alt.Chart(pd.DataFrame({"cost": [0, 1024], "budget": [0, 1024]})).mark_line()
    title = alt.Title(
        name, subtitle=f"accuracy after the market: {outcome.accuracy:.1%}"
    )
    layers = (
        marks.encode(**place, **by_class()),
        even.encode(**place, strokeWidth=alt.value(1)),
    )
    return alt.layer(*layers, title=title, width=PANEL, height=PANEL)


figure(
    panels(who_can_pay(naive_outcome, "Naive"), who_can_pay(masc_outcome, "MASC")),
    description="Test users by cost of crossing and budget. Under the naive model most of both "
    "classes can pay. Under MASC everyone faces about the same cost, which positives can pay and "
    "negatives cannot.",
    caption=f"The first {SHOWN} test users. Everyone above the diagonal can afford acceptance; "
    "those at cost 0 get it free. The naive model's market is cheap enough for most negatives. "
    "MASC asks nearly the same high fee of everyone, and the fee falls between the classes.",
)

# %% [markdown]
# The picture holds both the result and its caveat. We come to each in turn.
#
# ## From a census to a market
#
# `load_adult` prepares the data as the paper does.
#
# 1. **Rows.** Of the {glue:text}`adult_complete` rows with no missing value, it keeps every
#    positive and a random quarter of the negatives, {glue:text}`adult_kept` in all. The paper says
#    that a quarter of the negatives were *removed*. That would leave {glue:text}`adult_printed`
#    positives, which is not the balance it aims for, so we read it as *kept*.
# 2. **Features.** Only numbers can be bought by the unit, so it takes the five numerical columns
#    other than capital gain, scaled to $[0, 1]$. That one of them is age shows how stylised the
#    experiment is.
# 3. **Budgets.** A person's capital gain stands for her wealth. Only {glue:text}`adult_observed`
#    rows give a usable one. Two grid-searched random forests, one for each class, impute the rest.
# 4. **Inequality.** Budgets run from {glue:text}`adult_range`, a ratio of {glue:text}`adult_ratio`
#    (the paper says about 1,000). `rescale` maps them linearly onto $[1, s]$. The **scale** $s$ is
#    the experiment's one dial: 1 makes everyone equal.
# 5. **Splits.** 70% train, 10% validate and 20% test. The test users form a market of their own,
#    at their own exact price.

# %%
table(adult.X.assign(budget=adult.budgets, y=adult.y).head(4).round(2))

# %% tags=["hide-input"]
from masc_lib import read_adult_census
from masc_lib.datasets.adult_census import has_observed_gain

census = read_adult_census()
positives, negatives = census.income.sum(), (1 - census.income).sum()
as_printed = positives / (positives + 0.75 * negatives)
poorest, richest = adult.budget_range
quote(
    adult_complete=f"{len(census):,}",
    adult_kept=f"{len(adult):,}",
    adult_printed=f"{as_printed:.0%}",
    adult_observed=f"{has_observed_gain(census).sum():,}",
    adult_range=f"{poorest:,.0f} to {richest:,.0f} dollars",
    adult_ratio=f"{richest / poorest:.0f}",
)
claim(
    "adult-balance",
    "Subsampling negatives balances Adult's classes",
    paper="25% of negatives removed",
    ours=f"removing 25% leaves {as_printed:.0%} positives; keeping 25% leaves {adult.y.mean():.0%}",
    holds=abs(adult.y.mean() - 0.5) < 0.1,
    reading="25% of negatives are kept." if abs(as_printed - 0.5) >= 0.1 else "",
)
claim(
    "adult-ratio",
    "The ratio of Adult's largest budget to its smallest",
    paper="about 1,000 to 1",
    ours=f"{richest / poorest:.0f} to 1",
    holds=500 < richest / poorest < 2000,
)

# %% [markdown]
# ## Three learners
#
# - **Naive** ignores the market. Its accuracy when nobody moves is the *no market* benchmark.
# - **Strat** knows that users respond, but takes the naive model's price for a constant and raises
#   the threshold to suit it. We score it in the *short term*, with that price frozen, and in the
#   *long term*, once sellers have repriced.
# - **MASC** descends a loss that contains the price, so it knows that the price will follow.
#
# The settings are the paper's, with nothing tuned by us: 100 epochs, at a learning rate of 0.001 up
# to scale 32 and 0.01 above. The whole experiment is eleven scales by ten splits, and
# [one command](../book/cli.md) runs it:
#
# ```bash
# masc reproduce adult
# ```
#
# This chapter reads that command's table, and refits some of its rows further down.

# %%
from masc_lib import book_results

results = book_results("adult")
# The table also holds methods that are not the paper's. They come later.
summary = results.summary("accuracy").drop(
    ["MASC, tuned", "paywall", "threshold", "robust"]
)
ours = summary["mean"].unstack("method")

# %% [markdown]
# ## Accuracy grows with inequality

# %% tags=["hide-input"]
# Published means of ten splits, from the result files released with the paper's code.
published = pd.DataFrame(
    {
        "MASC": [634, 640, 655, 707, 852, 866, 914, 903, 911, 914, 917],
        "strat, short term": [694, 711, 753, 780, 813, 831, 835, 839, 842, 842, 843],
        "naive": [612, 609, 615, 623, 626, 634, 636, 641, 640, 638, 641],
        "no market": 726,
    },
    index=ours.index,
).div(1000)
errors = pd.DataFrame({"MASC": [3, 3, 5, 16, 16, 4, 6, 11, 6, 3, 3]}, ours.index) / 1000
theirs = pd.DataFrame({"mean": published.unstack(), "sem": errors.unstack()})
figure(
    panels(
        accuracy_panel(summary, "Ours", (0.55, 1)),
        accuracy_panel(theirs, "Published", (0.55, 1)),
    ).resolve_scale(color="independent", shape="independent"),
    description="Test accuracy against budget scale, ours beside the published means. In both, "
    "the naive model stays below the no-market benchmark, and MASC climbs far above it.",
    caption="Means of ten splits, with bands of one standard error. The published values come "
    "from the result files released with the paper's code, for the methods whose values we have. "
    "MASC gains little until budgets are unequal enough, and then passes even the benchmark.",
)
compared = pd.concat(
    [ours.T, published.T.rename(index="{} (published)".format)]
).sort_index()
table(
    compared[[1, 4, 8, 16, 64, 1024]]
    .rename(columns="{:g}".format)
    .rename_axis("scale"),
    ".3f",
)

gap = (ours - published).abs().max()
lead = ours.MASC - ours["strat, long term"]
fading = ours["strat, short term"] - ours["strat, long term"]
claim(
    "adult-means",
    "The accuracy of MASC and of the naive model on Adult",
    paper=f"{published.MASC[1024]:.3f} and {published.naive[1024]:.3f} at scale 1024",
    ours=f"{ours.MASC[1024]:.3f} and {ours.naive[1024]:.3f}; at every scale within "
    f"{gap.MASC:.3f} and {gap.naive:.3f} of the published means",
    holds=gap[["MASC", "naive"]].max() < 0.04,
    reading="With the misprints in both algorithms and in the subsampling corrected.",
)
claim(
    "adult-beats-naive",
    "MASC is far ahead of the naive model",
    paper="by a large margin",
    ours=f"by {(ours.MASC - ours.naive)[4]:.2f} at scale 4, and "
    f"{(ours.MASC - ours.naive)[1024]:.2f} at 1024",
    holds=(ours.MASC - ours.naive).loc[4:].min() > 0.03,
)
claim(
    "adult-beats-strat",
    "MASC beats strat in the long term",
    paper="at almost all scales above 16; about level at the lowest",
    ours=f"ahead at {(lead.loc[32:] > 0).sum()} of {len(lead.loc[32:])} scales above 16; behind by "
    f"up to {-lead.loc[:8].min():.2f} at scales up to 8",
    holds=(lead.loc[32:] > 0).mean() > 0.8,
)
claim(
    "adult-fades",
    "At low scales, strat's short-term accuracy does not last",
    paper="a large gap",
    ours=f"it loses {fading.loc[:8].min():.2f} to {fading.loc[:8].max():.2f} at scales up to 8",
    holds=fading.loc[:8].min() > 0.05,
)

# %% tags=["remove-cell"]
assert (ours["strat, short term"] > published["strat, short term"]).all()
quote(strat_gap=f"{gap['strat, short term']:.3f}")

# %% [markdown]
# ## Why our strat does better
#
# Our strat is above the published one at every scale, by up to {glue:text}`strat_gap`. We cannot
# see the authors' runs, but two ordinary choices are enough to produce gaps of this size.
#
# **At low scales, the threshold.** With equal budgets and a frozen price everyone can move the same
# distance, so the most accurate threshold should restore the no-market accuracy. Ours does, and the
# published one does not. Choose the threshold by the market hinge instead, and ours drops too.

# %%
from masc_lib import LinearRule


def strat_by_hinge(split: int) -> float:
    train, held_out, test = adult.rescale(1).split(split)
    naive = LogisticRegression(C=0.01).fit(train.X, train.y)
    price = simulate_market(naive, train.X, train.budgets).price
    best_scores = (
        naive.decision_function(held_out.X) + np.linalg.norm(naive.coef_) / price
    )
    shifts = np.linspace(0, best_scores.max(), 400)
    losses = np.maximum(0, 1 - (2 * held_out.y - 1) * (best_scores - shifts[:, None]))
    bias = naive.intercept_[0] - shifts[losses.mean(axis=1).argmin()]
    rule = LinearRule(naive.coef_[0], bias)
    return simulate_market(rule, test.X, test.budgets, test.y, price=price).accuracy


by_hinge = np.mean([strat_by_hinge(split) for split in range(10)])

# %% [markdown]
# **At high scales, the imputation.** Our grid search chose shallow forests, whose smooth estimates
# keep the two classes' budgets apart. The paper's grid also has unpruned ones, which are noisier.

# %%
from dataclasses import replace

from masc_lib.datasets.adult_imputation import impute_gains

unpruned = {"n_estimators": [50], "max_depth": [None]}
gains = pd.concat(
    impute_gains(rows, unpruned)[0] for _, rows in census.groupby("income")
)
noisier = replace(adult, budgets=gains[adult.X.index].to_numpy())

# %% tags=["hide-input"]
from masc_lib import MarketData
from masc_lib.experiments.protocol import PROTOCOLS, run_fit


def rerun(data: MarketData, learner: str, scale: int, split: int) -> pd.DataFrame:
    return pd.DataFrame(run_fit(data, PROTOCOLS["adult"], learner, scale, split))


by_forest = np.mean(
    [rerun(noisier, "strat", 1024, split).accuracy[0] for split in range(10)]
)
gaps = pd.DataFrame(
    {
        "ours": ours["strat, short term"][[1, 1024]].to_numpy(),
        "after the change": [by_hinge, by_forest],
        "published": published["strat, short term"][[1, 1024]].to_numpy(),
    },
    pd.Index(
        ["scale 1, by the hinge", "scale 1024, unpruned forests"],
        name="strat, short term",
    ),
)
left = (gaps["after the change"] - gaps.published).abs()
assert (left < (gaps.ours - gaps.published) / 2).all()
table(gaps, ".3f")

# %% [markdown]
# Each change closes most of its gap. That shows how the gaps could arise, and not that they did.
#
# ## Who crosses, and who pays

# %% tags=["hide-input"]
figure(
    social_panels(results, "MASC"),
    description="Under MASC, by budget scale: the share of each class that crosses, and welfare "
    "and burden. As the scale grows negatives stop crossing, welfare falls and burden rises.",
    caption="MASC's accuracy jumps when negatives stop crossing. Positives keep crossing, and "
    "at the largest scales they spend most of their budgets on it.",
)
of_masc = (
    results.table[results.table.method == "MASC"]
    .groupby("scale")
    .mean(numeric_only=True)
)
drop = of_masc.negative_crossers.diff().idxmin()
claim(
    "adult-drop",
    "Negatives abruptly stop crossing",
    paper="at about scale 16",
    ours=f"from {of_masc.negative_crossers[drop / 2]:.0%} to {of_masc.negative_crossers[drop]:.0%} "
    f"at scale {drop:g}",
    holds=drop == 16,
)
claim(
    "adult-welfare",
    "Welfare starts high and falls to about a half; burden stays low",
    paper="welfare near 0.5 at large scales, and a low burden throughout",
    ours=f"by the paper's equations, welfare goes from {of_masc.welfare[4]:.2f} to "
    f"{of_masc.welfare[1024]:.2f}, and burden from {of_masc.burden[4]:.2f} to "
    f"{of_masc.burden[1024]:.2f}",
    holds=abs(of_masc.welfare[1024] - 0.5) < 0.1 and of_masc.burden.max() < 0.5,
)

# %% [markdown]
# The second verdict follows from [the definitions](01_market.ipynb). When positives buy their way
# in and negatives stay out, what positives keep is welfare and what they pay is burden. Sellers who
# maximise revenue take the larger part, so the burden cannot stay low.
#
# ## The caveat: budgets know the label
#
# How can a classifier beat the no-market benchmark, with the same features? Only if the market
# tells it something new, and what a market reveals is who has money. At scale 1024 MASC puts its
# boundary so far away that the demands of all test users are within {glue:text}`adult_spread` of
# each other. Features hardly matter any more. It is an entrance fee.
#
# A fee works here because each class had its own forest, so the imputed budgets were made *from*
# the label. Impute them with one forest for everyone, and the advantage all but goes. That is our
# observation, not the paper's, and [a later chapter](15_who_pays.ipynb) measures it. The experiment
# shows that MASC can find and exploit a link between wealth and label. It does not show that the
# link is this strong in the world.

# %% tags=["remove-cell"]
blind = book_results("adult-label-blind").summary()["mean"]
assert blind["MASC", 1024] - blind["no market", 1024] < 0.03
quote(adult_spread=f"{np.ptp(masc_outcome.demand) / masc_outcome.demand.min():.0%}")

# %% [markdown]
# ## Check: does the table come from this code?
#
# The two models at the top of this page were trained here, from the public classes. They should
# match the stored table. So should a fresh run of every learner at two other places in the grid.

# %%
stored = results.table.set_index(["scale", "split", "method"]).sort_index()
assert np.isclose(stored.accuracy[1024, 0, "MASC"], masc_outcome.accuracy)
assert np.isclose(stored.accuracy[1024, 0, "naive"], naive_outcome.accuracy)

fresh = pd.concat(
    rerun(adult, learner, scale, split)
    for scale, split in [(4, 3), (16, 7)]
    for learner in ("naive", "strat", "masc")
).set_index(stored.index.names)
measures = ["accuracy", "welfare", "burden"]
np.testing.assert_allclose(
    fresh[measures], stored.loc[fresh.index, measures], rtol=1e-6
)
print(f"All {len(fresh)} refitted rows agree with the table.")

# %% [markdown]
# ## What to remember
#
# - A market costs the naive model accuracy at every scale.
# - With unequal budgets, MASC prices the negatives out and beats even the no-market benchmark.
# - It does so by charging for entry. On Adult that is accurate because of how budgets were imputed,
#   and the people who deserve acceptance pay the bill.
#
# ## Exercises
#
# ```{exercise}
# :label: adult-paywall
#
# If MASC is just a fee, learning should be unnecessary. `paywall(X)` makes a rule whose boundary is
# so far from everyone that only money reaches it. How accurate is that at scale 1024?
# ```
#
# ```{solution-start} adult-paywall
# :class: dropdown
# ```
#
# Nearly as accurate as MASC, without having seen a single label. The sellers do the classifying:
# the fee that earns most happens to fall between the classes.

# %%
from masc_lib import paywall

fee = simulate_market(paywall(train.X), test.X, test.budgets, test.y)
assert abs(fee.accuracy - masc_outcome.accuracy) < 0.05
print(f"paywall {fee.accuracy:.3f}, MASC {masc_outcome.accuracy:.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: adult-shuffle
#
# Shuffle the test users' budgets, so that inequality is the same but says nothing about the label.
# Which of the two models at the top of this page suffers more?
# ```
#
# ```{solution-start} adult-shuffle
# :class: dropdown
# ```
#
# MASC falls to about a coin toss, below the naive model. It had staked everything on the budgets.

# %%
shuffled = np.random.RandomState(0).permutation(test.budgets)
after = {
    name: simulate_market(model, test.X, shuffled, test.y).accuracy
    for name, model in {"naive": naive, "MASC": masc}.items()
}
assert after["MASC"] < min(after["naive"], 0.55)
print(", ".join(f"{name} {accuracy:.3f}" for name, accuracy in after.items()))

# %% [markdown]
# ```{solution-end}
# ```
