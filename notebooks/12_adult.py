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
from masc_lib.display import (
    METHOD_COLOURS,
    PANEL,
    by_class,
    claim,
    figure,
    panels,
    quote,
    table,
)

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
# The settings are the paper's, with nothing tuned by us.

# %%
from masc_lib import FixedPriceClassifier, MarketData


def compare(data: MarketData, scale: int, split: int) -> dict[str, MarketOutcome]:
    train, held_out, test = data.rescale(scale).split(random_state=split)
    users = train.X, train.y, train.budgets
    naive = LogisticRegression(C=0.01).fit(train.X, train.y)
    strat = FixedPriceClassifier().fit(
        *users, X_val=held_out.X, y_val=held_out.y, budgets_val=held_out.budgets
    )
    rate = 0.001 if scale <= 32 else 0.01
    masc = MASCClassifier(rate, random_state=split, progress=False).fit(*users)

    market = test.X, test.budgets, test.y
    return {
        "MASC": simulate_market(masc, *market),
        "strat, short term": simulate_market(strat, *market, price=strat.price_),
        "strat, long term": simulate_market(strat, *market),
        "naive": simulate_market(naive, *market),
        "no market": simulate_market(naive, *market, price=np.inf),
    }


# %%
SCALES, SPLITS = [1, 4, 16, 64, 1024], range(3)
results = pd.DataFrame(
    {"scale": scale, "split": split, "method": method, **outcome.summary()}
    for scale in SCALES
    for split in SPLITS
    for method, outcome in compare(adult, scale, split).items()
)

# %% [markdown]
# ## Accuracy grows with inequality

# %% tags=["hide-input"]
# Published means of ten splits, from the result files released with the paper's code.
published = pd.DataFrame(
    {
        "MASC": [0.634, 0.655, 0.852, 0.914, 0.917],
        "strat, short term": [0.694, 0.753, 0.813, 0.835, 0.843],
        "naive": [0.612, 0.615, 0.626, 0.636, 0.641],
        "no market": 0.726,
    },
    index=pd.Index(SCALES, name="scale"),
)

scale_axis = alt.X(
    "scale:Q", title="budget scale", scale=alt.Scale(type="log", nice=False)
)
scale_axis = scale_axis.axis(values=SCALES)
methods = alt.Scale(domain=list(METHOD_COLOURS), range=list(METHOD_COLOURS.values()))
by_method = {
    "color": alt.Color("method:N", scale=methods, title=None).legend(columns=2),
    "shape": alt.Shape(
        "method:N", scale=alt.Scale(domain=list(METHOD_COLOURS)), title=None
    ),
}


def curves(
    rows: pd.DataFrame, y: alt.Y, title: str, **series: alt.Color
) -> alt.LayerChart:
    """Draw the mean of each series as a line, and the range over splits as a band."""
    base = alt.Chart(rows.round(3)).encode(scale_axis)
    band = base.mark_area(opacity=0.18).encode(
        y.aggregate("min"), y2=f"max({y.shorthand})", color=series["color"]
    )
    line = base.mark_line().encode(y.aggregate("mean"), color=series["color"])
    points = base.mark_point(filled=True, size=50, opacity=1).encode(
        y.aggregate("mean"), **series
    )
    return alt.layer(band, line, points, title=title)


accuracy_axis = alt.Y(
    "accuracy", title="test accuracy", scale=alt.Scale(domain=[0.55, 1])
)
theirs = published.reset_index().melt("scale", var_name="method", value_name="accuracy")
figure(
    panels(
        curves(
            results[["scale", "method", "accuracy"]], accuracy_axis, "Ours", **by_method
        ),
        curves(theirs, accuracy_axis, "Published", **by_method),
    ),
    description="Test accuracy against budget scale, ours beside the published means. In both, "
    "the naive model stays below the no-market benchmark, and MASC climbs far above it.",
    caption=f"Ours: the mean and range of {len(SPLITS)} splits. Published: the means of ten, from "
    "the result files released with the paper's code, for the methods whose values we have. MASC "
    "gains little until budgets are unequal enough, and then passes even the no-market benchmark.",
)

# %% tags=["hide-input"]
ours = results.pivot_table("accuracy", "scale", "method")
compared = pd.concat(
    [ours.T, published.T.rename(index="{} (published)".format)]
).sort_index()
table(compared.rename_axis("scale"), ".3f")

# %% tags=["remove-cell"]
gap = (ours - published).abs().max()
assert (ours["strat, short term"] > published["strat, short term"]).all()
assert abs(ours["strat, short term"][1] - ours["no market"][1]) < 0.005
assert (ours["strat, long term"] > ours.MASC).tolist() == [
    True,
    True,
    False,
    False,
    False,
]
quote(
    adult_gap=f"{gap[['MASC', 'naive']].max():.3f}",
    strat_gap=f"{gap['strat, short term']:.3f}",
)

# %% [markdown]
# MASC and the naive model land within {glue:text}`adult_gap` of the published means. From scale 16
# up MASC leads; below that it is slightly behind strat's long-term accuracy. Note how much of
# strat's short-term accuracy is gone there once sellers reprice.
#
# Our strat does better than the published one, by up to {glue:text}`strat_gap`. Scale 1 suggests
# that ours is the intended baseline: with equal budgets and a frozen price everyone can move the
# same distance, so raising the bar by that much should restore the no-market accuracy, and it does.
#
# ## Who crosses, and who pays

# %% tags=["hide-input"]
of_masc = results[results.method == "MASC"]
crossers = of_masc.rename(columns=lambda name: name.removesuffix("_crossers")).melt(
    "scale", ["negative", "positive"], var_name="class", value_name="share"
)
costs = of_masc.melt(
    "scale", ["welfare", "burden"], var_name="measure", value_name="share"
)
share_axis = alt.Y("share", scale=alt.Scale(domain=[0, 1]))
measures = alt.Scale(domain=["welfare", "burden"], range=["#009e73", "#8a8f98"])
figure(
    panels(
        curves(
            crossers,
            share_axis.title("share of the class"),
            "Who crosses",
            **by_class(),
        ),
        curves(
            costs,
            share_axis.title("share of budgets"),
            "What it costs users",
            color=alt.Color("measure:N", scale=measures, title=None),
            shape=alt.Shape(
                "measure:N", scale=alt.Scale(domain=measures.domain), title=None
            ),
        ),
    ).resolve_scale(color="independent", shape="independent"),
    description="Under MASC, by budget scale: the share of each class that crosses, and welfare "
    "and burden. As the scale grows negatives stop crossing, welfare falls and burden rises.",
    caption="MASC's accuracy jumps when negatives stop crossing. Positives keep crossing, and "
    "at the largest scale they spend most of their budgets on it.",
)

# %% [markdown]
# We compute [welfare and burden](01_market.ipynb) by the paper's equations. Its plotted curves
# differ from these: its burden, for one, stays low at every scale.
#
# ## The caveat: budgets know the label
#
# How can a classifier beat the no-market benchmark, with the same features? Only if the market
# tells it something new, and what a market reveals is who has money. At scale 1024 MASC puts its
# boundary so far away that the demands of all test users are within {glue:text}`adult_spread` of
# each other. Features hardly matter any more. It is an entrance fee.
#
# A fee works here because each class had its own forest, so the imputed budgets were made *from*
# the label. Impute them with one forest for everyone, and the advantage all but goes:

# %%
from sklearn.metrics import roc_auc_score

blind = load_adult(budgets="label-blind")
blind_outcomes = compare(blind, scale=1024, split=0)
leak = pd.DataFrame(
    {
        "AUC of budget alone": [
            roc_auc_score(data.y, data.budgets) for data in (adult, blind)
        ],
        "MASC": [masc_outcome.accuracy, blind_outcomes["MASC"].accuracy],
        "no market": [
            naive_outcome.accuracy_before,
            blind_outcomes["no market"].accuracy,
        ],
    },
    index=pd.Index(["per class", "label-blind"], name="imputation"),
)
table(leak, ".3f")

# %% tags=["remove-cell"]
assert leak.MASC["label-blind"] - leak["no market"]["label-blind"] < 0.03
quote(adult_spread=f"{np.ptp(masc_outcome.demand) / masc_outcome.demand.min():.0%}")

# %% [markdown]
# This is one split at scale 1024, and our observation, not the paper's. The experiment shows that
# MASC can find and exploit a link between wealth and label. It does not show that the link is
# this strong in the world.
#
# ## Check: does the headline hold?
#
# At the paper's full inequality, on every split, MASC should be far above the no-market benchmark
# and the naive model below it.

# %%
at_1024 = results[results.scale == 1024].pivot_table("accuracy", "split", "method")
assert (at_1024.MASC >= 0.89).all()
assert (at_1024.naive < 0.70).all()
assert (at_1024["no market"].between(0.70, 0.89)).all()
table(at_1024[["MASC", "no market", "naive"]], ".3f")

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
# If MASC is just a fee, learning should be unnecessary. Take any positive weights, put the boundary
# a million units away, and deploy that at scale 1024. How accurate is it?
# ```
#
# ```{solution-start} adult-paywall
# :class: dropdown
# ```
#
# Nearly as accurate as MASC, without having seen a single label. The sellers do the classifying:
# the fee that earns most happens to fall between the classes.

# %%
from masc_lib import LinearRule

paywall = simulate_market(
    LinearRule(np.ones(5), bias=-1e6), test.X, test.budgets, test.y
)
assert abs(paywall.accuracy - masc_outcome.accuracy) < 0.05
print(f"paywall {paywall.accuracy:.3f}, MASC {masc_outcome.accuracy:.3f}")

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
