# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["install", "remove-cell"]
# Set up the book's code.
from importlib.util import find_spec

if not find_spec("masc_book"):
    raise ModuleNotFoundError(
        "This notebook needs the book's code. Get its folder, and run `make lab` "
        'there. Or run this here, and restart: %pip install "FOLDER[notebooks]"'
    )

from masc_book.site import kernel

kernel.start()

# %% [markdown]
# # When not everyone shops
#
# So far, every rejected user has known the rule and gone shopping. Real people miss the news,
# distrust tutors or give up. On a rule's first day, nobody has shopped at all. What is left of the
# gain then, and what else does it rest on?
#
# Here is Adult with its most unequal budgets, [within limits](13_what_can_be_bought.ipynb) and at
# one price. The <b class="masc-term robust">robust</b> rule is excellent when everyone shops. Drag
# that share down.

# %% tags=["hide-input"]
from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    GREY,
    METHOD_COLOURS,
    PANEL,
    RAMP,
    figure,
    note,
    panels,
    quantity,
    quote,
    series,
    table,
)
from masc_book.experiments.leads import lead
from masc_book.experiments.studies import participation
from masc_book.experiments.studies._data import setting, swept_rule
from masc_book.experiments.studies.baselines import baseline_scores
from masc_book.figures.ready_made import participation_figure
from masc_lib import RobustMarketClassifier, book_study, simulate_market

adult = setting("adult", split=0, scale=1024)
train, test, market = adult.train, adult.test, adult.market
NAMES = {
    "naive": "naive",
    "unbuyable": "unbuyable",
    "quarter": "robust, few shop",
    "all": "robust",
}
rules = {
    name: participation.train(adult, rule, 0)
    if rule == "quarter"
    else swept_rule("adult", 0, 1024, name)
    for rule, name in NAMES.items()
}
participation_figure(
    test,
    rules,
    share=1.0,
    caption="The test users of one split of Adult. A rule that lets the market do its sorting "
    "rejects whoever stays home.",
).show()

# %% tags=["remove-cell"]
# Check.
study = book_study("participation")
study["quarter shop"] = 0.25 * study.after + 0.75 * study.before
study["worst"] = study[["quarter shop", "after"]].min(axis=1)
splits = study.set_index(["data", "rule", "split"]).sort_index()
means = splits.groupby(["data", "rule"]).mean()
DATA = {
    "adult": "Adult",
    "adult-8": "Adult, scale 8",
    "label-blind": "label-blind",
    "folktables": "Folktables",
    "credit": "credit",
}


def break_even(rule: pd.Series, rival: pd.Series) -> float:
    """Return the share of shoppers at which two rules are equally accurate."""
    behind, ahead = rival.before - rule.before, rule.after - rival.after
    return behind / (behind + ahead)


naive, everyone, few = (
    means.loc["adult", name] for name in ("naive", "all", "quarter")
)
plain = baseline_scores("adult")["no market"].mean()
assert everyone.accepted_before < 0.001
quote(
    all_after=f"{everyone.after:.1%}",
    all_quarter=f"{everyone['quarter shop']:.1%}",
    naive_quarter=f"{naive['quarter shop']:.1%}",
    break_even=f"{break_even(everyone, naive):.0%}",
    beats_none=f"{break_even(everyone, pd.Series(plain, ['before', 'after'])):.0%}",
    formula_error=f"{100 * (means.drawn - means['quarter shop']).abs().max():.1f}",
)

# %% [markdown]
# That rule is nearly an [entrance fee](06_higher_bar.ipynb#entrance-fee): it accepts almost nobody
# for free. Over ten splits it reaches <span data-quote="all_after">94.2%</span> when all shop, and
# <span data-quote="all_quarter">56.0%</span> when a quarter do. The
# [naive](09_market_hinge.ipynb#naive) model then has <span data-quote="naive_quarter">70.8%</span>.
#
# ## The formula
#
# Every line in the figure is straight. So two numbers describe a rule: its accuracy $A_0$ *before*
# the market, when nobody shops, and its accuracy $A_1$ *after* it, when all do.
#
# > <a id="straight-line"></a>**Proposition (Accuracy is a straight line).** Let each user shop with
# > probability $q > 0$, independently of her features, budget and label. In a large market whose
# > sellers never run out, the price does not depend on $q$, and accuracy is
# > $A_q = q A_1 + (1 - q) A_0$.
#
# **Proof.** The shoppers are a random sample of all users. So at any price $\rho$ they buy
# $q\,U(\rho)$ units, where everyone would have bought $U(\rho)$. Revenue is $q \rho\, U(\rho)$, and
# the factor $q$ does not move its peak. At that unchanged price, a shopper meets the fate that she
# would have met if all had shopped, so shoppers are classified with accuracy $A_1$. The others
# present what they have, and are classified with accuracy $A_0$. ∎
#
# Our markets have a few thousand users, which is large enough. With a quarter drawn at random to
# shop, every rule's mean accuracy in this chapter is within
# <span data-quote="formula_error">0.5</span> points of the formula.
#
# Two straight lines cross once, at the **break-even share**. The entrance fee beats the naive model
# only if more than <span data-quote="break_even">50%</span> of users shop, and no market only above
# <span data-quote="beats_none">59%</span>.
#
# ## Train for the worst case
#
# Nobody knows $q$ in advance, but we may trust a range. A straight line is lowest at one of its
# ends, so a rule that is good at both ends is good throughout. Give
# [the robust learner](12_cliffs.ipynb#a-learner-that-keeps-its-distance) both.

# %%
ends = [replace(market, participation=0.25), market]
model = RobustMarketClassifier(
    market_size=len(test),
    market=ends,
    monotonic_cst=adult.monotonic_cst,
    random_state=0,
).fit(train.X, train.y, train.budgets)

outcome = simulate_market(model, test.X, test.budgets, test.y, market=market)
print(f"accepted as they are: {outcome.accepted_before:.0%}")
print(f"accuracy before: {outcome.accuracy_before:.1%}, after: {outcome.accuracy:.1%}")

# %% [markdown]
# This is the figure's <b class="masc-term few-shop">robust, few shop</b>. Training need not draw
# shoppers at random, because the formula gives the accuracy at every share. The more shoppers a
# rule may count on, the better it does after the market, and the worse before it. **Retraining**
# keeps refitting the naive model on what users present.

# %% tags=["hide-input"]
MARKS = {
    "naive": "naive",
    "unbuyable": "unbuyable",
    "retraining": "retraining",
    "quarter": "robust, few shop",
    "all": "robust",
}


def frontier(data: str, before: list[float], after: list[float]) -> alt.LayerChart:
    """Draw each rule's two accuracies, and join the robust rules in order."""
    rows = means.loc[data, ["before", "after"]]
    path = rows.loc[list(participation.FEWEST)].assign(
        fewest=participation.FEWEST.values()
    )
    axes = {
        "x": quantity("before", "accuracy when nobody shops", before, format=".0%"),
        "y": quantity("after", "accuracy when all shop", after, format=".0%"),
    }
    names = list(MARKS.values())
    colour = series("rule", names, [METHOD_COLOURS[name] for name in names])
    shape = {
        "field": "rule",
        "type": "nominal",
        "title": None,
        "scale": {"domain": names},
    }
    marks = rows.loc[list(MARKS)].rename(MARKS).reset_index()
    return alt.layer(
        alt.Chart(path).mark_line(color=GREY).encode(**axes, order="fewest:Q"),
        alt.Chart(path).mark_circle(color=GREY, opacity=1).encode(**axes),
        alt.Chart(marks)
        .mark_point(size=110, strokeWidth=2, opacity=1)
        .encode(**axes, color=colour | {"legend": {"columns": 2}}, shape=shape),
        title=DATA[data],
        width=PANEL,
        height=200,
    )


half = means.loc["adult", "half"]
figure(
    panels(
        frontier("adult", [0.4, 0.8], [0.6, 1])
        + note("trained for\nhalf and all", half.before, half.after, dx=-30, dy=20),
        frontier("label-blind", [0.4, 0.8], [0.6, 0.8]),
        frontier("folktables", [0.74, 0.79], [0.76, 0.8]),
        frontier("credit", [0.5, 0.7], [0.5, 0.7]),
    ),
    description="For four data sets, each rule's accuracy after the market against its accuracy "
    "before. The robust rules lie on a curve that falls to the right.",
    caption="Up and to the right is better. The grey line joins robust rules that trust all, three "
    "quarters, half, a quarter and none of the users to shop. Means of ten splits; credit is in "
    "balanced accuracy. The axes differ.",
    legend=True,
)

# %% tags=["hide-input"]
worst = splits.worst.unstack("rule")
# Retraining adapts to the share that it meets, so each end has its own fit.
worst["retraining"] = np.minimum(
    splits.after.xs("retraining", level="rule"),
    splits["quarter shop"].xs("retraining, quarter", level="rule"),
)
ROWS = {"naive": "naive", "balanced": "balanced"}
ROWS |= {"unbuyable": "unbuyable", "retraining": "retraining"}
ROWS |= {"MASC": "MASC, scale-free", "all": "robust", "quarter": "robust, few shop"}
summary = worst.groupby("data").mean().loc[list(DATA), list(ROWS)].T.rename(ROWS)
ungamed = pd.DataFrame(
    {data: baseline_scores(participation.DATA[data][0]).mean() for data in DATA}
).loc[["no market", "boosting"]]
ungamed.index = ["no market, linear", "no market, boosting"]
table(
    pd.concat([summary, ungamed]).rename(columns=DATA),
    ".1%",
    caption="Accuracy in the worst case between a quarter and all shopping, found for each of "
    "ten splits and then averaged. The last two rows face no market.",
    emphasise=["robust, few shop"],
)

# %% tags=["remove-cell"]
# Check.
assert (summary.idxmax() == "robust, few shop").all()
assert (summary.loc["robust, few shop"] < ungamed.loc["no market, boosting"]).all()
assert (summary.loc["robust, few shop"] < ungamed.loc["no market, linear"] + 0.01).all()
for rule, fewest in participation.FEWEST.items():
    ends = fewest * splits.after + (1 - fewest) * splits.before
    lowest = np.minimum(ends, splits.after).groupby(["data", "rule"]).mean().unstack()
    assert (
        lowest[rule] > lowest[["naive", "unbuyable", "all"]].max(axis=1) - 0.01
    ).all()
assert not lead(worst.loc["adult", "quarter"], worst.loc["adult", "balanced"]).is_clear
quote(
    few_after=f"{few.after:.1%}",
    few_lead=f"{lead(worst.loc['adult', 'quarter'], worst.loc['adult', 'naive'])}",
    fair_lead=f"{lead(worst.loc['adult', 'quarter'], worst.loc['adult', 'balanced'])}",
)

# %% [markdown]
# The rule for few shoppers has the best worst case on every data set. On Adult that beats the naive
# model's worst case by <span data-quote="few_lead">8.5 ± 1.5</span> points. Its lead over a
# logistic regression with balanced classes, whose bar happens to lie higher, is only
# <span data-quote="fair_lead">1.2 ± 1.9</span>, and could be luck. Safety costs most of the
# headline: when all do shop, it reaches only <span data-quote="few_after">75.2%</span>. **If few
# may shop, foreseeing the market wins back most of what the market takes, and little more.**
# Nowhere does its worst case match boosting that nobody games.
#
# ## Rough budgets
#
# The entrance fee also trusts the budgets on record. Let each user's true budget be her recorded
# one times a log-normal error. An error of 0.5 puts about two in three users within a factor of
# $e^{0.5} \approx 1.6$ of their record.

# %% tags=["hide-input"]
ERRORS = {"after": 0, "error 0.25": 0.25, "error 0.5": 0.5, "error 1": 1}
LINES = {
    "all": "robust",
    "error": "expects 0.5",
    "quarter": "few shop",
    "naive": "naive",
}
COLOURS = [
    METHOD_COLOURS["robust"],
    RAMP[0],
    METHOD_COLOURS["robust, few shop"],
    METHOD_COLOURS["naive"],
]


def by_error(data: str) -> alt.Chart:
    """Draw accuracy against the error in budgets."""
    rows = (
        means.loc[data]
        .loc[list(LINES), list(ERRORS)]
        .rename(LINES)
        .rename(columns=ERRORS)
    )
    rows = rows.reset_index().melt("rule", var_name="error", value_name="accuracy")
    return (
        alt.Chart(
            rows.astype({"error": float}), title=DATA[data], width=PANEL, height=220
        )
        .mark_line(point=True)
        .encode(
            x=quantity(
                "error",
                "error in log budget",
                values=list(ERRORS.values()),
                format=".2~f",
            ),
            y=quantity(
                "accuracy", "accuracy when all shop", [0.55, 0.95], format=".0%"
            ),
            color=series("rule", list(LINES.values()), COLOURS),
        )
    )


falling = note(
    "the fee sorts by\nwealth, not by record",
    0.25,
    everyone["error 0.25"],
    dx=30,
    dy=-14,
)
figure(
    panels(by_error("adult") + falling, by_error("label-blind")),
    description="Accuracy against the error in budgets. The rule that trusts budgets falls "
    "steeply, and the rule for few shoppers stays level.",
    caption="The more a rule leans on budgets, the more an error in them costs. “Expects 0.5” is "
    "the robust learner, trained with that error.",
)

# %% tags=["remove-cell"]
# Check.
assert means.loc["adult", "error"]["error 0.5"] > everyone["error 0.5"]
assert few["error 1"] > everyone["error 1"] + 0.1
mild = means.loc[["folktables", "credit"]].xs("all", level="rule")
quote(
    error_half=f"{everyone['error 0.5']:.1%}",
    error_trained=f"{means.loc['adult', 'error']['error 0.5']:.1%}",
    error_mild=f"{100 * (mild.after - mild['error 0.5']).max():.1f}",
)

# %% [markdown]
# With that error the fee's accuracy falls to <span data-quote="error_half">80.1%</span> on Adult.
# Training with `Market(budget_error=0.5)` lifts it only to
# <span data-quote="error_trained">81.6%</span>, since the true budgets say less about the label. On
# Folktables and credit, where budgets know little, the same error costs the robust rule at most
# <span data-quote="error_mild">0.6</span> points.
#
# > **Recap.** Accuracy is a straight line in the share who shop, so train for both ends of the
# > range that you trust. The large gains need most users to shop, and budgets that are well known.
# > Training for the worst case gives up most of those gains.
#
# ## Exercises
#
# > **Exercise 1.** Sellers have [places](16_other_sellers.ipynb#scarce-places) for only 10% of all
# > users, and a quarter of the users shop. Does the formula still hold?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Not with the same $A_1$. There are now places for 40% of the shoppers, so they meet
# the price of a market in which all shop and the capacity is 40%. Use that market's accuracy for
# $A_1$. Since it depends on $q$, the line bends, and the worst case may lie inside the range. Give
# the learner a few shares in between.
#
# </details>

# %% [markdown]
# > **Exercise 2.** Suppose that only users above the median budget ever hear of the rule. Half of
# > all users shop. Is the entrance fee's accuracy halfway between $A_0$ and $A_1$?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** No. The proof needs the shoppers to be a random sample. These are the very users who
# would have paid the fee, so little changes.
#
# </details>

# %%
# Solution.
heard = test.budgets > np.median(test.budgets)
fee = rules["robust"]
rich = simulate_market(fee, test.X, test.budgets, test.y, market=market, shoppers=heard)
full = simulate_market(fee, test.X, test.budgets, test.y, market=market)
print(f"halfway: {(full.accuracy_before + full.accuracy) / 2:.1%}")
print(f"the richer half shop: {rich.accuracy:.1%}; all shop: {full.accuracy:.1%}")

# %% tags=["remove-cell"]
# Check.
assert abs(rich.accuracy - full.accuracy) < 0.03
assert (model.coef_ == rules["robust, few shop"].coef_).all()
assert round(outcome.accuracy, 6) == splits.after["adult", "quarter", 0]
