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
# # Any model
#
# People deploy boosting and networks, and nobody can buy a fifth of a year of schooling. Does a
# market hurt such a model too, and what can be done about it? The paper's rules are linear, so the
# answers in this chapter are ours.

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeClassifier

from masc_book.charts import (
    BUYERS,
    FREE,
    GREY,
    PANEL,
    by_class,
    figure,
    note,
    panels,
    quantity,
    quote,
    table,
)
from masc_book.experiments.leads import lead
from masc_book.experiments.studies.baselines import baseline_scores
from masc_lib import Market, book_study, simulate_market

rng = np.random.RandomState(0)
grid = pd.DataFrame(np.indices((11, 11)).reshape(2, -1).T, columns=["maths", "writing"])
merit = ((grid.maths + 3) * (grid.writing + 3)).to_numpy()
past = rng.randint(len(grid), size=600)
tree = DecisionTreeClassifier(max_leaf_nodes=8, random_state=0)
tree.fit(grid.iloc[past], merit[past] + rng.normal(0, 10, len(past)) > 85)

chosen = rng.choice(np.flatnonzero((merit > 25) & (merit < 130)), 30, replace=False)
X = grid.iloc[chosen].reset_index(drop=True)
y = merit[chosen] + rng.normal(0, 15, len(X)) > 70
budgets = (10 ** (0.9 * rng.uniform(size=len(X)) + 0.2 * y)).round(1)
market = Market(up_to={"maths": 10, "writing": 10}, steps={"maths": 1, "writing": 1})
outcome = simulate_market(tree, X, budgets, y, market=market)

WINDOW, TICKS = (-0.5, 10.5), list(range(0, 11, 2))
axes = {
    "x": quantity("maths", "maths grade", WINDOW, values=TICKS, grid=False),
    "y": quantity("writing", "writing grade", WINDOW, values=TICKS, grid=False),
}
passing = grid[tree.predict(grid)]
cells = (passing - 0.5).assign(right=passing.maths + 0.5, top=passing.writing + 0.5)
region = (
    alt.Chart(cells)
    .mark_rect(color=FREE, opacity=0.4, tooltip=None)
    .encode(**axes, x2="right", y2="top")
)


def paths(starts: pd.DataFrame, ends: pd.DataFrame, color: str) -> alt.LayerChart:
    lines = starts.assign(right=ends.maths.to_numpy(), top=ends.writing.to_numpy())
    tips = alt.Chart(ends).mark_point(
        shape="diamond", filled=True, opacity=1, color=color
    )
    rules = alt.Chart(lines).mark_rule(strokeWidth=1.6, color=color)
    return rules.encode(**axes, x2="right", y2="top") + tips.encode(**axes)


start = pd.DataFrame({"maths": [3], "writing": [3]})
reachable = passing[(passing >= start.iloc[0]).all(axis=1)]
menu = reachable[
    [(reachable <= row).all(axis=1).sum() == 1 for row in reachable.values]
]
bills = (menu - start.iloc[0]) @ outcome.prices
one = alt.layer(
    region,
    paths(start.loc[[0] * len(menu)], menu, color=GREY),
    paths(start, menu.loc[[bills.idxmin()]], color=BUYERS),
    alt.Chart(start).mark_point(size=70, filled=True, color=GREY).encode(**axes),
    *(
        note(f"costs {bill:.1f}", *menu.loc[row].tolist(), dx=10, dy=0)
        for row, bill in bills.items()
    ),
    note("accepted", 8.7, 8.6, dx=0, dy=0),
).properties(width=PANEL, height=PANEL, title="One student's menu")

students = X.assign(
    budget=budgets, accepted=outcome.accepted, kind=np.where(y, "positive", "negative")
)
classes = by_class("kind")
everyone = alt.layer(
    region,
    paths(X[outcome.moved], outcome.features[outcome.moved], color=BUYERS),
    alt.Chart(students)
    .mark_point(strokeWidth=1.4, opacity=1)
    .encode(
        **axes,
        **classes,
        fill=classes["color"],
        fillOpacity=alt.condition("datum.accepted", alt.value(0.9), alt.value(0)),
        size=alt.Size("budget", scale=alt.Scale(range=[20, 130]), legend=None),
    ),
).properties(
    width=PANEL,
    height=PANEL,
    title="A grade costs {maths:.2f} in maths, {writing:.2f} in writing".format(
        **outcome.prices
    ),
)
figure(
    panels(one, everyone),
    description="A tree's accepted region is a staircase over two grades. On the left, lines join "
    "one rejected student to its corners, each with its cost. On the right, lines show what each "
    "of thirty students buys at the sellers' prices.",
    caption="A tree accepts the shaded grades. Each rejected student heads for her cheapest "
    "corner, and buys if she can afford it. The students are made up. A larger mark has a larger "
    "budget, and a solid one is accepted.",
)

# %% [markdown]
# ## One price is not enough
#
# Under a linear rule, a unit of a feature adds the same score for everyone. So without limits or
# steps, features are interchangeable, sellers [agree on one
# price](01_market.ipynb#one-price-for-all-features), and a user's [demand](01_market.ipynb#demand)
# is a distance. The tree has no such exchange rate. One student needs only maths, another only
# writing, and a third both. So sellers post [a price for each
# feature](13_what_can_be_bought.ipynb#a-price-for-each-feature), $p_j$, with or without limits.
#
# A **bundle** is an amount $\delta_j \ge 0$ of each feature for sale. A rejected user's **menu**
# holds the bundles that would get her accepted with nothing to spare. No prices would make her
# choose any other. In the figure they are the corners. We find it by asking the model about a grid
# of bundles within her [limits](13_what_can_be_bought.ipynb#the-reach-of-a-user), which must be
# finite.
#
# Split the vector of prices into a magnitude and a direction, $p = \rho v$ with
# $\lVert v \rVert = 1$. We call $\rho$ the level, and $v$ the ratios. A user's cheapest bundle
# depends on the ratios alone, and costs $\rho u$, where
#
# $$ u = \min_{\delta \in \text{menu}} v^\top \delta. $$
#
# That is a demand, so [the same sort](02_exact_price.ipynb) finds the best level. Only the ratios
# need a search. With one feature there are none, and the price is exact for the menu. With more,
# the revenue that we find is a lower bound.
#
# The library does this for any fitted classifier, or any function that gives a score. `steps` sells
# a feature in whole steps. Features are then not interchangeable even under a linear rule, so any
# market with steps has a menu, and a price for each feature.

# %%
market = Market(up_to={"maths": 10, "writing": 10}, steps={"maths": 1, "writing": 1})
outcome = simulate_market(tree, X, budgets, y, market=market)
print(outcome.prices.round(2).to_dict())
print(f"{outcome.moved.sum()} buy, for {outcome.revenue:.1f} in all")

# %% [markdown]
# ## Boosting meets its market
#
# We put gradient boosting on Adult, with the paper's budgets and with [label-blind
# ones](10_adult.ipynb#the-budgets-give-the-label-away), both at scale 1024, and on the [credit
# table](13_what_can_be_bought.ipynb#learning-within-limits). Schooling, hours and months of delay
# come in whole steps. There are three ways to respond:
#
# - **Tune the bar.** `MarketThresholdClassifier` keeps the score of any `estimator`, and moves
#   its threshold to where the validation users' market is most accurate.
# - **Go linear.** The [robust learner](12_cliffs.ipynb#a-learner-that-keeps-its-distance) shapes
#   all its weights for the market. Here it expects one price, and no steps.
# - **Combine them.** Boosting turns the features that are not for sale into one column, which the
#   robust learner weighs beside the others.

# %% tags=["hide-input"]
NAMES = {"adult": "Adult", "label-blind": "label-blind", "credit": "credit"}
runs = book_study("any_model").pivot(index="split", columns=["data", "method"])
baselines = {data: baseline_scores(data).loc[runs.index] for data in NAMES}
before, after = runs["before"], runs["after"]
ROWS = {
    "boosting": "boosting, after its market",
    "tuned bar": "boosting, bar tuned",
    "linear": "linear, robust",
    "combined": "combined",
}
means = pd.DataFrame(
    {
        name: {
            "best linear model, no market": baselines[data]["no market"].mean(),
            "boosting, no market": before[data, "boosting"].mean(),
            **after[data].mean()[list(ROWS)].rename(ROWS),
        }
        for data, name in NAMES.items()
    }
)
in_market = means.loc[list(ROWS.values())]
table(
    means,
    ".1%",
    caption=f"Stored test accuracy over {len(runs)} splits, balanced on credit. The last four rows "
    "meet the same sellers, who price each feature. The best of those is in bold.",
    emphasise=in_market == in_market.max(),
)

# %% tags=["remove-cell"]
# Check.
for data in NAMES:
    assert np.allclose(
        before[data, "boosting"], baselines[data]["boosting"], atol=0.002
    )
for data in ("adult", "credit"):
    assert after[data, "boosting"].mean() < baselines[data]["no market"].mean()


def gap(data: str, method: str, rival: str) -> str:
    return str(lead(after[data, method], after[data, rival]))


def loss(data: str) -> str:
    return str(lead(before[data, "boosting"], after[data, "boosting"]))


quote(
    adult_loss=loss("adult"),
    credit_loss=loss("credit"),
    adult_tuned=gap("adult", "tuned bar", "boosting"),
    blind_tuned=gap("label-blind", "tuned bar", "boosting"),
    credit_tuned=gap("credit", "tuned bar", "boosting"),
    adult_linear=gap("adult", "linear", "tuned bar"),
    adult_combined=gap("adult", "combined", "linear"),
    blind_combined=gap("label-blind", "combined", "linear"),
    unchanged=f"{runs['accepted_before']['adult', 'tuned bar'].mean():.0%}",
)

# %% [markdown]
# **The market hurts boosting.** It loses <span data-quote="adult_loss">7.6 ± 1.2</span> points on
# Adult and <span data-quote="credit_loss">4.2 ± 0.9</span> on credit ([mean ± standard
# error](12_cliffs.ipynb#results)). On both it ends below the best linear model that nobody games.
#
# **A tuned bar repairs Adult, and not credit.** It gains
# <span data-quote="adult_tuned">24.1 ± 1.7</span> points on Adult, whose budgets give the label
# away. With label-blind budgets it gains <span data-quote="blind_tuned">8.5 ± 0.6</span>, which
# only restores what the market took. On credit it changes accuracy by
# <span data-quote="credit_tuned">0.9 ± 0.8</span>. That bar accepts only
# <span data-quote="unchanged">12%</span> of Adult's users unchanged, so it needs them [to
# shop](14_not_everyone_shops.ipynb).
#
# **Combining gains little here.** Against these sellers, Adult's linear rule leads the tuned bar by
# <span data-quote="adult_linear">1.3 ± 0.6</span> points. Boosting's column adds a further
# <span data-quote="adult_combined">0.3 ± 0.2</span>, or
# <span data-quote="blind_combined">0.8 ± 0.3</span> with label-blind budgets. Only two features are
# not for sale, so boosting has little to work with.
#
# On credit the linear rule fails, as [any that expects one
# price](13_what_can_be_bought.ipynb#a-price-for-each-feature) may.
#
# ## What a short menu costs
#
# The grid grows exponentially with the number of features for sale, and credit has 18. So a menu
# tries at most `menu_size` bundles for each user, 1,000 by default. On credit these are single
# features, pairs, and each user's most helpful features bought together. The table shows what that
# subset costs.

# %% tags=["hide-input"]
cuts = book_study("menu_size")
fullest = cuts.groupby(["features", "split"]).accuracy.transform("first")
cuts = cuts.assign(error=100 * (cuts.accuracy - fullest).abs())
COLUMNS = {"error": "points off", "switched": "fates changed", "revenue": "revenue"}
errors = cuts.query("menu_size <= 4000").groupby(["features", "menu_size"]).mean()
labels = [f"{n} features, {size:,} bundles" for n, size in errors.index]
table(
    errors[list(COLUMNS)].rename(columns=COLUMNS).set_axis(labels),
    dict(zip(COLUMNS.values(), [".1f", ".1%", ".0%"], strict=True)),
    caption=f"Boosting's accuracy, users' fates and revenue, against the full grid, over "
    f"{cuts.split.nunique()} splits of 1,200 test users. Three features are Adult's, and the "
    "others are credit's. Coarse steps keep the grids small. For 18, a menu of 16,000 "
    "stands in. Bold is the default.",
    emphasise=[label for label in labels if "1,000" in label],
)

# %% tags=["remove-cell"]
# Check.
assert cuts.query("menu_size == 1_000_000").complete.all()
default = errors.xs(1000, level="menu_size")
quote(
    worst_error=f"{default.error.max():.1f}",
    kept=f"{default.kept[18]:.0%}",
)

# %% [markdown]
# With the default menu, accuracy is off by at most <span data-quote="worst_error">0.6</span> points
# on average. A longer menu does not always come closer, because the search for ratios errs too.
#
#
# Single prices deserve less trust than accuracy, because sellers exploit the menu's gaps. With 18
# features, give users the largest menu, and prices that were set for the default one earn only
# <span data-quote="kept">70%</span> of what sellers could. Before you rely on a result, raise
# `menu_size` and see whether it moves. An outcome's `approximations` say what its menu left out.
#
# > **Recap.**
# >
# > - Any model has a market. Users choose from a menu of bundles, and sellers price each feature.
# > - Given the ratios of the prices, the cheapest bundle is a demand, and the same sort finds the
# >   level.
# > - A market hurts boosting too. Tuning its bar repairs that on Adult if everyone shops, and
# >   not on credit.
#
# ## Exercises
#
# > **Exercise 1.** A model accepts a student whose two grades are both at least 2. Ann has grades
# > (0, 2) and a budget of 8. Bea has (2, 1) and a budget of 1. What do sellers earn with a price
# > for each subject? What if both must cost the same?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The two need different subjects, so sellers ask 4 for the first and 1 for the
# second, and take both budgets, 9 in all. A common price of 4 earns 8, and one of 1 earns 3. So it
# shuts Bea out.
#
# </details>

# %%
# Solution.
market = Market(up_to={0: 5, 1: 5}, steps={0: 1, 1: 1})
outcome = simulate_market(
    lambda grades: grades.min(axis=1) - 2, [[0, 2], [2, 1]], [8, 1], market=market
)
print(f"prices {outcome.prices.round(1)}, revenue {outcome.revenue:.1f}")

# %% [markdown]
# > **Exercise 2.** Show that multiplying one ratio $v_j$ by $k > 1$ changes the revenue at the best
# > level by a factor of at most $k$. How fine a grid of ratios then guarantees 97% of the best
# > revenue, with two features?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Each demand $u$ moves to some $u'$ between $u$ and $k u$. If the level $\rho$ was
# best before, every buyer can still afford $(\rho / k)\, u'$, which is at least $1 / k$ of what she
# paid. If $\rho'$ is best afterwards, every buyer could afford $\rho' u$ before, which is again at
# least $1 / k$ of her bill. So neither revenue exceeds $k$ times the other. On a grid whose
# neighbours differ by 6%, any ratio within its range is within 3% of one of them.
#
# </details>
