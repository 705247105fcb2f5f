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
# # What can be bought
#
# In the paper's market everything is for sale, in any amount. But nobody can buy age, and a week
# has only so many hours. What happens when purchases have limits?
#
# Here only the exam mark is for sale, up to its <b class="masc-term limit">limit</b>. Drag the
# limit to the left.

# %% tags=["hide-input"]
from dataclasses import replace

import numpy as np
import pandas as pd

from masc_book.charts import quote, table
from masc_book.experiments.leads import lead
from masc_book.experiments.stored import accuracies, in_the_panel, trained_rules
from masc_book.figures.ready_made import limits_figure
from masc_book.figures.scene import Scene
from masc_book.sources import book_results, book_study
from masc_lib import (
    LinearRule,
    Market,
    OnePrice,
    PerFeature,
    load_adult,
    read_adult_census,
    simulate_market,
)

rng = np.random.RandomState(0)
y = np.arange(120) % 2
X = pd.DataFrame(
    rng.normal(3.7 + 2.4 * y[:, None], 1.1, (120, 2)),
    columns=["exam mark", "experience"],
)
scene = Scene(
    X,
    1 + 3 * rng.uniform(size=120) + 2 * y,
    y,
    rule=LinearRule([1, 1], -11),
    market=Market(up_to={"exam mark": 7.5}),
)
limits_figure(
    scene,
    (0, 10),
    (0.1, 100),
    caption="120 made-up users. A cross marks one who would be rejected even at the limit. "
    "Sellers price for those who remain.",
).show()

# %% [markdown]
# ## The reach of a user
#
# A user's **room** in a feature is how far she can still move it in the direction that the rule
# rewards. Her **reach** is the score that all her room would add:
#
# $$ \text{reach} = \sum_j \lvert w_j \rvert \cdot \text{room}_j. $$
#
# If she lacks more than that, she is **out of reach**, and no money gets her in. The others form an
# ordinary market, so [the same sort](02_exact_price.ipynb) finds the price.
#
# A `Market` lists what is for sale. Here a rule wants age plus twice the years of schooling to
# reach 55, and only schooling is sold, up to 16 years.

# %%
applicants = pd.DataFrame({"age": [29, 25, 19], "schooling": [12, 12, 12]})
school, budgets = LinearRule([1, 2], bias=-55), [10, 30, 500]

market = Market(up_to={"schooling": 16})
outcome = simulate_market(school, applicants, budgets, market=market)
print("pays:", outcome.cost, "out of reach:", outcome.out_of_reach)

# %% tags=["remove-cell"]
# Check.
assert outcome.moved.tolist() == (~outcome.out_of_reach).tolist() == [True, True, False]

# %% [markdown]
# The teenager is rich, but needs six more years and has room for four. Without her, sellers lower
# their price until the other two can pay.
#
# One user still sets the price, by the same sort. But three things change. It now
# matters which features are sold, since each adds to everyone's reach. A bar can be only so high,
# so a rule can come near to an [entrance fee](06_higher_bar.ipynb#entrance-fee) but never be one.
# And sellers no longer want one price for a point of score. We [come back to
# that](#a-price-for-each-feature), and until then hold them to one price.
#
# ## What our best rules ask of people
#
# <a id="what-the-rules-ask-people-to-buy"></a>Scaling Adult's features from 0 to 1 hid what its
# users were buying. Here it is, in the census's own units. Its features include a sampling weight
# and the money lost on investments, and a rule will reward whatever predicts the label.

# %% tags=["hide-input"]
adult = load_adult()
census = read_adult_census().loc[adult.X.index, adult.X.columns]
span = census.max() - census.min()
one_price = replace(adult.market, sellers=OnePrice())
IN_WORDS = {
    "age": "years of age",
    "fnlwgt": "census weight",
    "education-num": "levels of education",
    "capital-loss": "dollars of loss",
    "hours-per-week": "hours a week",
}


def asks(sweep: str, method: str, market: Market | None) -> pd.Series:
    """Return the purchases of the buyer with the median demand."""
    rule, _, test = next(trained_rules(book_results(sweep).table, adult, method, 1024))
    outcome = simulate_market(rule, test.X, test.budgets, market=market)
    if market is None:
        in_range = Market(up_to=dict.fromkeys(adult.X, 1), sellers=OnePrice())
        assert (
            simulate_market(rule, test.X, None, market=in_range).accepted.mean() < 0.02
        )
    bought = (outcome.purchases * span)[outcome.moved]
    return bought.iloc[np.argsort(outcome.demand[outcome.moved])[len(bought) // 2]]


asked = pd.DataFrame(
    {
        "MASC, no limits": asks("adult", "MASC", None),
        "robust, within limits": asks("adult-limits", "robust", one_price),
    }
).rename(IN_WORDS)
table(
    asked,
    ",.0f",
    caption="What one typical buyer purchases, under the stored rules of the first split, at scale "
    "1024. She is the buyer with the median demand.",
    emphasise=["years of age", "hours a week"],
)

# %% tags=["remove-cell"]
# Check.
hours = asked.loc["hours a week"]
years = asked.loc["years of age"].iloc[0]
assert years > 1000
assert asked.loc["levels of education"].iloc[1] < 0.5
quote(asks_years=f"{years:,.0f}", now_hours=f"{hours.iloc[1]:.0f}")

# %% [markdown]
# MASC's buyer becomes <span data-quote="asks_years">12,766</span> years older.
# Other purchases would cost her the same, but none is possible. Hold every feature to the range
# seen in the census, and that rule accepts almost nobody.
#
# ## Learning within limits
#
# Any learner can be told what is for sale. `adult.market` sells education, capital loss and hours,
# each up to its highest value in the census. With `monotonic_cst`, no feature may count against an
# applicant.

# %%
from masc_lib import RobustMarketClassifier

one_price = replace(adult.market, sellers=OnePrice())
train, _, test = adult.rescale(1024).split(random_state=0)
robust = RobustMarketClassifier(
    len(test), market=one_price, monotonic_cst=[1] * 5, random_state=0
).fit(train.X, train.y, train.budgets)

# %% [markdown]
# The [robust learner](12_cliffs.ipynb#a-learner-that-keeps-its-distance) needs no new idea. (Its
# first argument says only how many users will share the market.) MASC needs two. In its hinge,
# money adds only $\min(b \lVert w \rVert / \rho,\; \text{reach})$ to a score. And a user whom the
# bar puts out of reach leaves the market at a stroke, which no gradient would see. So the [smooth
# price](09_market_hinge.ipynb#scale-free) fades her out: it counts only the share
# $1 / (1 + (\text{lack} / \text{reach})^{20})$ of her demand.
#
# Limits also allow a simpler defence, the **unbuyable** model, which reads only what is not for
# sale.
#
# We try them on four sets of users, beside the [threshold
# learner](12_cliffs.ipynb#the-best-bar-stands-at-the-edge) and a second naive model,
# [balanced](10_adult.ipynb#three-learners), which weighs the classes equally. On
# [Folktables](11_folktables.ipynb), a newer census, only schooling is for sale. The **credit**
# table holds 30,000 card holders in Taiwan ([Yeh, 2009](../book/bibliography.md#yeh2009credit)),
# who are positive if they repay. Their budgets are their credit limits, and they can pay to improve
# six months of delays, bills and payments. Most repay, so there we use **balanced accuracy**, the
# mean of the two classes' accuracies.

# %% tags=["hide-input"]
tested = {
    "Adult": accuracies("adult-limits").loc[1024],
    "label-blind": accuracies("adult-label-blind-limits").loc[1024],
    "Folktables": accuracies("acs-limits").loc[1024],
    "credit": accuracies("credit").loc[100],
}
IN_A_MARKET = {
    "naive": "naive",
    "standardised, after its market": "balanced",
    **{
        name: name
        for name in ("unbuyable", "threshold", "MASC", "MASC, scale-free", "robust")
    },
}
UNGAMED = {"no market": "no market", "boosting": "boosting, no market"}
means = pd.DataFrame({name: splits.mean() for name, splits in tested.items()})
after = means.loc[list(IN_A_MARKET)].rename(index=IN_A_MARKET)
table(
    pd.concat([after, means.loc[list(UNGAMED)].rename(index=UNGAMED)]).rename_axis(
        None
    ),
    ".1%",
    caption="Accuracy within limits at one price when everyone shops, as stored means of ten "
    "splits. Budgets are at scale 1024, except on credit. The best rule in each market is bold.",
    emphasise=after.round(3) == after.max().round(3),
)

# %% tags=["remove-cell"]
# Check.
credit, blind, acs = tested["credit"], tested["label-blind"], tested["Folktables"]
plain = credit["standardised, after its market"]
assert np.isclose(robust.score(test.X, test.y, test.budgets), tested["Adult"].robust[0])
assert not lead(blind.robust, blind["linear, given the budget"]).is_clear
assert np.ptp(means.Folktables[["no market", "naive", "unbuyable"]]) < 0.005
assert acs["standardised, after its market"].mean() > acs.standardised.mean()
assert not lead(plain, credit.standardised).is_clear
assert (
    plain.mean() > credit[["threshold", "strat, long term", "MASC, tuned"]].mean().max()
)
assert not lead(credit.robust, credit["no market"]).is_clear
assert (means.loc["boosting"] > means.loc["robust"])[["Folktables", "credit"]].all()
assert book_results("credit").table.query("method == 'MASC'").welfare.min() > 0.99
endless = accuracies("adult").loc[1024].robust
quote(
    limits_cost=f"{lead(endless, tested['Adult'].robust)}",
    credit_repair=f"{lead(credit.robust, plain)}",
)

# %% [markdown]
# - **On Adult, limits cost little:** <span data-quote="limits_cost">0.5 ± 0.2</span> points for the
#   robust learner, against its accuracy without them.
# - **On Folktables, this market does no harm.** Every learner but the paper's MASC is level with no
#   market, or a little ahead.
# - **On credit, the harm depends on the naive model's bar.** The robust learner leads the balanced
#   one by <span data-quote="credit_repair">1.9 ± 0.5</span> points, which brings it level with no
#   market.
# - **The paper's settings do not travel.** With them, MASC accepts every card holder. [Scale-free
#   MASC](09_market_hinge.ipynb#from-scratch) needs no tuning.
#
# ## A price for each feature
#
# Without limits, nobody would buy a feature whose points cost more than another's. With limits, a
# user who has used up the cheap feature must go on to the dear one. So sellers can tell users apart
# by what they have room for.
#
# Take two users who each lack one point. The first has a budget of 1 and room only in one feature.
# The second has a budget of 3 and room only in the other. One price earns at most 3, and two prices
# earn 4.

# %%
for sellers in (OnePrice(), PerFeature()):
    market = Market(up_to={0: 1, 1: 1}, sellers=sellers)
    two = simulate_market(
        LinearRule([1, 1], -2), [[0, 1], [1, 0]], [1, 3], market=market
    )
    print(f"{sellers} earns {two.revenue:.0f}, and {two.moved.sum()} get in")

# %% [markdown]
# The paper's sellers maximise their joint revenue, so this is what they would do, and it is the
# library's default. Given the *ratios* of the prices, each user has one cheapest bill, and [the
# same sort](02_exact_price.ipynb) finds their level. Only the ratios need a search.

# %% tags=["hide-input"]
PRICINGS = ["one price", "a price for each feature"]
RULES = {
    ("balanced", "none"): "balanced",
    ("robust", PRICINGS[0]): "robust, for one price",
    ("robust", PRICINGS[1]): "robust, for a price for each",
}
priced = {data: in_the_panel(data)[PRICINGS] for data in ("adult", "credit")}
shown = pd.concat(
    {
        data.capitalize(): pd.DataFrame(
            {name: rows.loc[rule].mean() for rule, name in RULES.items()}
        ).T
        for data, rows in priced.items()
    }
).rename_axis(columns=None)
table(
    shown,
    ".1%",
    caption="Accuracy under each way of pricing, as stored means of ten splits.",
    emphasise=[(("Credit", "robust, for one price"), PRICINGS[1])],
)

# %% tags=["remove-cell"]
# Check.
from masc_book.experiments.studies._data import setting
from masc_book.experiments.studies.benchmark import stored_rule

holders = setting("credit", 0)
sold = sorted({*holders.market.up_to, *holders.market.down_to})
rewarded = [
    [holders.train.X.columns[j] for j in sold if rule.weights[j]]
    for rule in (stored_rule("credit", s, "robust", PRICINGS[1]) for s in range(10))
]
each = priced["credit"][PRICINGS[1]]
assert two.revenue > 3.9
assert each["robust", PRICINGS[0]].mean() < each["balanced", "none"].mean() - 0.05
quote(
    alone=f"{rewarded.count(['PAY_0'])}",
    holds=f"{lead(each['robust', PRICINGS[1]], each['balanced', 'none'])}",
)

# %% [markdown]
# On Adult it hardly matters. On credit it ruins the robust rule, which rewards many small things,
# and so gives sellers many ways to sort the holders. Trained against such sellers, the learner
# finds a simple defence: **reward only one thing that is for sale.** One feature has one price. In
# <span data-quote="alone">9</span> of the ten splits it keeps only the latest delay, and it leads
# the balanced model by <span data-quote="holds">1.7 ± 0.3</span> points.
#
# ## Possible is not the same as believable
#
# Learners that are asked only for accuracy use all the room that they get. Within limits, the
# robust rule's typical buyer on Adult still works <span data-quote="now_hours">49</span> more hours
# a week, and buys no education. Somebody in the census works that much, but few could. `max_change`
# bounds what *one person* can add. Here she can add two years of school and five hours a week, and
# nothing else.

# %% tags=["hide-input"]
steps = book_study("small_steps").pivot_table("accuracy", "rule", "data")
steps = steps.rename(columns={"adult": "Adult"}).rename_axis(index=None, columns=None)
steps.loc["no market"] = means.loc["no market"]
table(
    steps,
    ".1%",
    caption="Accuracy at scale 1024 with believable purchases, when sellers price each feature and "
    "everyone shops. Stored means of ten splits.",
    emphasise=["robust"],
)

# %% tags=["remove-cell"]
# Check.
gains = steps.loc["robust"] - steps.loc["no market"]
assert 0.25 < gains.Adult / (means.Adult.robust - means.Adult["no market"]) < 0.4
assert 0 < gains["label-blind"] < 0.02
assert steps.Adult.idxmin() == "robust, for the census's range"

# %% [markdown]
# About a third of Adult's gain over no market is left, and little of the label-blind one. The rule
# that was trained for the census's whole range now rejects everyone. So choose limits that you
# would defend to an applicant, and then ask [how many will shop](14_not_everyone_shops.ipynb).
#
# > **Recap.**
# >
# > - A user who cannot reach the boundary leaves the market.
# > - The best rules for the paper's market ask for impossible purchases.
# > - Within limits, sellers gain by pricing each feature. A rule that rewards only one leaves them
# >   nothing to gain.
# > - The smaller the purchases that people can make, the less a market has to offer.
#
# ## Exercises
#
# > **Exercise 1.** Suppose that people can study, and work up to 50 hours a week, but cannot buy a
# > capital loss. How does the robust learner fare on Adult?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** It loses a few points, and still leads boosting by far, thanks to the paper's
# budgets. Adult's features run from 0 to 1, so the limit must be scaled too.
#
# </details>

# %%
# Solution.
hours = census["hours-per-week"]
fifty = (50 - hours.min()) / (hours.max() - hours.min())
strict = Market(up_to={"education-num": 1, "hours-per-week": fifty}, sellers=OnePrice())

robust.set_params(market=strict).fit(train.X, train.y, train.budgets)
outcome = simulate_market(robust, test.X, test.budgets, test.y)
print(
    f"accuracy {outcome.accuracy:.1%}, out of reach {outcome.out_of_reach.mean():.0%}"
)

# %% tags=["remove-cell"]
# Check.
# Solution.
first = tested["Adult"].loc[0]
assert first.boosting + 0.1 < outcome.accuracy < first.robust

# %% [markdown]
# > **Exercise 2.** Can a stricter limit help a user? Compare the three applicants' fates when
# > schooling is sold up to 16 years, and up to 20.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Yes. A limit of 20 brings the rich teenager within reach. Sellers then serve her
# alone, and the other two can no longer pay.
#
# </details>

# %%
# Solution.
for years in (16, 20):
    market = Market(up_to={"schooling": years})
    outcome = simulate_market(school, applicants, budgets, market=market)
    print(f"up to {years} years, accepted:", outcome.accepted)
