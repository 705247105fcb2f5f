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
# # Markets over time
#
# So far sellers have known everyone's budget, and the rule's owner has known her market. In life
# both must find out by watching. Can they?
#
# Start with a seller who sees only her takings. Each **round**, she moves her price by 15%, and
# turns back if she earned less than before. She faces our best rule on [Adult](10_adult.ipynb),
# which is nearly an [entrance fee](06_higher_bar.ipynb#entrance-fee). It works only if she finds
# the high price, which keeps the negatives out. Play the rounds.

# %% tags=["hide-input"]
from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    GREY,
    PANEL,
    figure,
    note,
    panels,
    quantity,
    quote,
    series,
    share,
    table,
)
from masc_book.experiments.panel import PANEL as MARKETS
from masc_book.experiments.studies._data import setting
from masc_book.experiments.studies.benchmark import stored_rule
from masc_lib import Market, book_study, market_rounds, simulate_market

ROUNDS = 60


def climber(price: float, step: float = 1.15) -> object:
    last = 0.0

    def seller(demand: np.ndarray, budgets: np.ndarray) -> float:
        nonlocal price, step, last
        asked = price
        takings = asked * demand[asked * demand <= budgets].sum()
        step = 1 / step if takings < last else step
        price, last = asked * step, takings
        return asked

    return seller


def climb(split: int, start: float, n_users: int | None = None) -> pd.DataFrame:
    """Play the rounds, with prices as multiples of the best one."""
    adult = setting("adult", split, 1024)
    rule, test = stored_rule("adult", split, "robust", "one price"), adult.test
    users = test.X, test.budgets, test.y
    best = simulate_market(rule, *users, market=adult.market).price
    market = replace(adult.market, sellers=climber(start * best))
    rounds = market_rounds(
        rule,
        *users,
        market=market,
        n_rounds=ROUNDS,
        n_users=n_users,
        random_state=split,
    )
    rows = [(o.price / best, o.revenue / o.budgets.sum(), o.accuracy) for o in rounds]
    return pd.DataFrame(rows, range(1, ROUNDS + 1), ["price", "revenue", "accuracy"])


adult = setting("adult", 0, 1024)
test, fee = adult.test, stored_rule("adult", 0, "robust", "one price")
best = simulate_market(fee, test.X, test.budgets, market=adult.market)
multiples = np.geomspace(0.03, 4, 90)
hills = pd.DataFrame(
    {"price": each, "revenue": frozen.revenue / test.budgets.sum()}
    for each in multiples
    for frozen in [
        simulate_market(
            fee, test.X, test.budgets, market=adult.market, price=each * best.price
        )
    ]
)
STARTS = {"starts low": 0.05, "starts high": 2}
played = pd.concat(
    {name: climb(0, start) for name, start in STARTS.items()}, names=["seller", "round"]
).reset_index()
axes = {
    "x": quantity(
        "price",
        "price ÷ the best price",
        [0.03, 4],
        log=True,
        values=[0.1, 0.3, 1, 3],
        format="~g",
    ),
    "y": quantity("revenue", "takings ÷ all budgets", [0, 0.6], format="%"),
}
sellers = alt.Chart(played).encode(color=series("seller", list(STARTS)))
stalled = (
    played.query("seller == 'starts low'").tail(4)[["price", "revenue"]].mean().round(2)
)
figure(
    panels(
        alt.layer(
            alt.Chart(hills).mark_line(color=GREY).encode(**axes),
            sellers.transform_filter("datum.round == now")
            .mark_circle(size=140, opacity=1)
            .encode(**axes),
            note("the low hill", *stalled, dx=-10, dy=-34),
            title="What a seller earns",
            width=PANEL - 20,
            height=220,
        ),
        sellers.transform_filter("datum.round <= now")
        .mark_line()
        .encode(
            x=quantity("round", domain=[0, ROUNDS]), y=share("accuracy", lowest=0.4)
        )
        .properties(title="The rule's accuracy", width=PANEL - 20, height=220),
    ).add_params(
        alt.param(
            name="now",
            value=ROUNDS,
            bind=alt.binding_range(min=1, max=ROUNDS, step=1, name="Round"),
        )
    ),
    description="Two sellers climb a revenue curve with a low and a high hill, beside the rule's "
    "accuracy in each round. The one who starts low stalls on the low hill, and accuracy stays "
    "low.",
    caption="Two separate markets, with the same test users in every round, and the front page's "
    "budgets and limits. The seller who starts low never learns that there is a higher hill.",
    legend=True,
)

# %% [markdown]
# ## A seller who learns
#
# We can write her in a few lines, because a [seller](16_other_sellers.ipynb#a-seller-of-your-own)
# is any function from demands and budgets to a price. This one uses them only to count her takings.
# `market_rounds` opens the market again and again. Here `fee` is the rule, `test` holds Adult's
# test users, and `best.price` is what an all-knowing seller would ask.


# %%
class Climber:
    def __init__(self, price: float) -> None:
        self.price, self.step, self.last = price, 1.15, 0.0

    def __call__(self, demand: np.ndarray, budgets: np.ndarray) -> float:
        asked = self.price
        takings = asked * demand[asked * demand <= budgets].sum()
        if takings < self.last:
            self.step = 1 / self.step
        self.price, self.last = asked * self.step, takings
        return asked


market = Market(adult.market.up_to, sellers=Climber(best.price / 20))
*_, last = market_rounds(fee, test.X, test.budgets, test.y, market=market, n_rounds=60)
print(f"accuracy in round 60: {last.accuracy:.0%}")

# %% [markdown]
# When does she stall? We vary her first price, and whether new users come in each round.

# %% tags=["hide-input"]
CROWDS = {"the same users": None, "200 new ones": 200}
ends = pd.DataFrame(
    {
        crowd: {
            f"starts at {start:g} of the best": np.mean(
                [
                    climb(split, start, n_users).accuracy.tail(10).mean()
                    for split in range(10)
                ]
            )
            for start in (0.1, 0.7)
        }
        for crowd, n_users in CROWDS.items()
    }
)
table(
    ends,
    ".0%",
    caption="The rule's accuracy in rounds 51 to 60, as means of ten splits.",
)

# %% tags=["remove-cell"]
# Check.
assert last.accuracy == played.query("seller == 'starts low'").accuracy.iloc[-1]
assert ends.iloc[0, 0] < 0.75 < 0.9 < ends.iloc[1, 0]
assert ends.iloc[0, 0] + 0.03 < ends.iloc[0, 1] < ends.iloc[1, 0]

# %% [markdown]
# She stalls when she starts on the low side of the valley and her takings are steady, since every
# step towards the high hill then looks like a mistake. The entrance fee fails with her. A small,
# changing crowd makes her takings noisy, which sometimes shakes her across. So the paper's large
# gain needs a seller who has *found* her best price, and not only one who wants to.
#
# ## An owner who tries rules in turn
#
# Now let sellers know their business again, and turn to the rule's owner. Her problem is worse. [A
# rule for one market is wrong in the next](16_other_sellers.ipynb#the-panel), and she does not know
# which she has. But she can train a rule for each, and try them. `RuleTrials` deploys its rules in
# turn, and drops any that is clearly behind. It reads only decisions and labels: never a budget, a
# price or the market.
#
# Here she holds nine rules: one for each of our six markets, one for the worst of them, and two
# that ignore markets. Unknown to her, the market is the paper's own, at one price.

# %%
from masc_book.experiments.studies.rounds import stored_rules
from masc_lib import RuleTrials

trials = RuleTrials(stored_rules("adult", split=0))
users = test.X, test.budgets, test.y
rounds = market_rounds(
    trials.best_,
    *users,
    market=adult.market,
    n_users=500,
    update=trials,
    random_state=0,
)
print("accuracy in %:", *(f"{100 * outcome.accuracy:.0f}" for outcome in rounds))
print("rules dropped:", trials.table_.dropped.sum())

# %% [markdown]
# Once all have had a turn, only the good ones stay. We repeat that in every market, and compare her
# with two other owners. One plays safe, with the rule for the worst case. The other has never heard
# of markets, and **retrains**: each round she refits a logistic regression on what users presented
# ([Perdomo et al., 2020](../book/bibliography.md#perdomo2020performative)).

# %% tags=["hide-input"]
from masc_book.charts.markets import rules_by_market

study = book_study("rounds")
means = (
    study.groupby(["data", "owner", "market"]).mean().unstack().drop(columns="split")
)
OTHERS = ["trials", "trials, accepted only", "retraining"]
best_rule = means.final.drop(OTHERS, level="owner").groupby("data").max()
final, during = means.final.loc["adult"], means.during.loc["adult"]
owners = {
    "her best rule": best_rule.loc["adult"],
    "trials: the end": final.loc["trials"],
    "trials: on the way": during.loc["trials"],
    "plays safe": during.loc["whole panel"],
    "retrains": during.loc["retraining"],
}
figure(
    rules_by_market(pd.DataFrame(owners).T[list(MARKETS)], "Accuracy on Adult, in %"),
    description="A grid of accuracy by owner and market. The trials end level with the best rule "
    "in every market. On the way they beat the safe rule in four markets, and trail it in two.",
    caption="Twenty rounds of 500 new users, as stored means of ten splits. The last three rows "
    "are means over those rounds. Markets this small are noisier than the front page's.",
)

# %% tags=["remove-cell"]
# Check.
trial, blind = (means.final.xs(name, level="owner") for name in OTHERS[:2])
assert (best_rule - trial).max(axis=None) < 0.015
assert (owners["trials: on the way"] > owners["plays safe"]).sum() == 4
assert (means.final.xs("retraining", level="owner") < trial).all(axis=None)
away = means.turned_away.loc["adult"]["a quarter shop"]
assert trials.table_.accuracy.max() > 0.9
quote(
    short=f"{100 * (best_rule - trial).max(axis=None):.1f}",
    blind_mean=f"{100 * (trial - blind).mean(axis=None):.1f}",
    blind_most=f"{100 * (trial - blind).max(axis=None):.1f}",
    wronged=f"{round(20 * 500 * (away['trials'] - away['a quarter shop']), -1):,.0f}",
)

# %% [markdown]
# **Watching works.** After twenty rounds she is within <span data-quote="short">1.0</span> points
# of her best rule in every market, on Adult, on label-blind Adult and on [a bank's
# table](13_what_can_be_bought.ipynb#learning-within-limits). Retraining ends behind her in all of
# them. Each refit answers the purchases that the *last* rule caused, and sellers then set a new
# price, which is the step that retraining never sees coming.
#
# **The trials are run on people.** On the way she is less accurate than at the end, and where there
# is little to win she would have done better to play safe. Those errors are real rejections. When a
# quarter shop, her twenty rounds turn away about <span data-quote="wronged">600</span> more
# positives, out of 10,000 users, than the right rule would have. Each of them met an entrance fee
# that she was only trying out.
#
# ## Does she need every label?
#
# A college learns how its students did, but not how the rejected would have done. That is enough.
# Accuracy is the share of negatives among all users, plus the share who are accepted positives,
# less the share who are accepted negatives. The first term is the same for every rule, so rules can
# be ranked by the accepted alone.
#
# We reran the trials with the labels of the rejected hidden. She then ends
# <span data-quote="blind_mean">0.2</span> points lower on average, and at worst
# <span data-quote="blind_most">0.8</span>. The ranking is still right on average, but noisier,
# since she cannot see whether a round happened to bring many positives.
#
# > **Recap.**
# >
# > - A seller who learns by trial can stall on the low hill, and the entrance fee fails with her.
# > - An owner who tries a few rules finds the one for her market, without seeing a budget or a
# >   price.
# > - She needs the labels only of those whom she accepts. The users of the wrong rules pay for her
# >   lesson.
#
# ## Exercises
#
# > **Exercise 1.** Word of mouth. At first one user in twenty knows of the rule. After each round,
# > every buyer tells one person at random. How does the entrance fee fare?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** It starts as a rule that rejects nearly everyone. Accuracy is [a straight
# line](14_not_everyone_shops.ipynb#straight-line) in the share who shop, so it follows the S-shaped
# curve of the news. The early rounds are far worse than the naive model.
#
# </details>

# %%
# Solution.
rng = np.random.RandomState(0)
heard, history = rng.uniform(size=len(test)) < 0.05, []
for _ in range(14):
    outcome = simulate_market(fee, *users, market=adult.market, shoppers=heard)
    heard[rng.randint(len(test), size=outcome.moved.sum())] = True
    history.append(outcome.accuracy)
print("accuracy in %:", *(f"{100 * each:.0f}" for each in history))

# %% tags=["remove-cell"]
# Check.
assert history[0] < 0.5 < 0.85 < history[-1]
