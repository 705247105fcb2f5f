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
# # Other sellers
#
# The paper's sellers act as one, a **monopoly**. That is what lets a high bar sort people: the
# monopoly asks a price that only the rich can pay. What if a second tutor opens next door?
#
# Below, nothing changes but the number of sellers. They have the same costs, and split the market
# between them. Drag their number up from 1.

# %% tags=["hide-input"]
from dataclasses import replace

import numpy as np
import pandas as pd

from masc_book.charts import figure, quote
from masc_book.charts.markets import rules_by_market
from masc_book.experiments.stored import in_the_panel
from masc_book.experiments.studies._data import setting
from masc_book.experiments.studies.benchmark import stored_rule
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene
from masc_lib import Cournot, LinearRule, Market, simulate_market

rng = np.random.RandomState(0)
y = np.arange(120) % 2
X = pd.DataFrame(
    rng.normal(3.7 + 2.4 * y[:, None], 1.1, (120, 2)).round(2),
    columns=["maths", "writing"],
)
budgets = (12 ** (0.2 * rng.uniform(size=120) + 0.8 * y)).round(2)
COSTS = {"maths": 0.02, "writing": 0.02}
scene = Scene(
    X, budgets, y, rule=LinearRule([1, 1], -16), market=Market(unit_costs=COSTS)
)
Figure(
    scene,
    parts.plane((0, 12)),
    parts.profit((0.01, 10), drag=["sellers"]),
    description="Students below a high boundary, beside the sellers' profit at every price. As the "
    "number of sellers is dragged up, the price falls and the negatives get in.",
    caption="120 made-up students. A larger mark has a larger budget, and a solid one is accepted. "
    "One seller, or two, price the orange negatives out. A third lets them in.",
).show()

# %% tags=["remove-cell"]
# Check.
two, three = (
    scene.outcome(scene.state_with(market=Market(unit_costs=COSTS, sellers=Cournot(n))))
    for n in (2, 3)
)
assert two.accepted[y == 0].mean() < 0.1 < 0.8 < three.accepted[y == 0].mean()

# %% [markdown]
# ## From one seller to many
#
# Let each of $n$ sellers choose how many units to supply, and let the price fall until they are all
# sold. Economists call this **Cournot competition**. A seller who supplies more lowers the price
# for everyone, but bears only her own share of that loss. So the more sellers there are, the more
# each is tempted.
#
# > <a id="cournot"></a>**Proposition (Rivals are an exponent).** Let a unit cost $c$ to supply, and
# > let the price $\rho$ sell $U(\rho)$ units. Take the price that maximises
# > $(\rho - c)\, U(\rho)^n$. If each seller supplies an $n$-th of what it sells, none can gain by
# > supplying another amount.
#
# With $n = 1$ that is the monopoly's profit, and [the same sort](02_exact_price.ipynb) finds it for
# any $n$. As $n$ grows, selling more units matters ever more, and the price falls until everyone
# who can cover the cost is served. Other amounts can be stable too, and we always report this one.
#
# **Proof.** Say that one seller changes the total from $U$ to $zU$, and the price to $\rho'$. She
# now sells $(z - 1 + 1/n)\, U$, so her profit is multiplied by
# $(1 + n(z - 1))\, (\rho' - c) / (\rho - c)$. By Bernoulli's inequality the first factor is at most
# $z^n$. And $z^n (\rho' - c) \le \rho - c$, by our choice of $\rho$. ∎
#
# **Two budgets.** Take an [entrance fee](06_higher_bar.ipynb#entrance-fee), so that everyone needs
# one unit, and no costs. Negatives have a budget of 1. Positives have $b$, and are a share $\pi$ of
# the users. The product $\rho\, U^n$ is then $1 \cdot 1^n$ at the low price, and $b\, \pi^n$ at the
# high one. So the fee keeps the negatives out only while
#
# $$ b\, \pi^n > 1. $$
#
# With equal classes, positives must be twice as rich against one seller, four times against two,
# and eight times against three. **Each rival doubles the inequality that the fee needs.**

# %% tags=["remove-cell"]
# Check.
for n in range(1, 6):
    for rich, price in [(0.99 * 2**n, 1), (1.01 * 2**n, 1.01 * 2**n)]:
        assert Cournot(n)([1, 1], [1, rich]) == price

# %% [markdown]
# ## A rule for each market
#
# A monopoly can also learn who is rich, and ask the richer and the poorer half different prices.
# Its discount for the poor then costs it nothing with the rich, so it serves them too.
#
# <a id="the-panel"></a>That completes our **panel** of six markets: one price, [a price for each
# feature](13_what_can_be_bought.ipynb#a-price-for-each-feature), two sellers, a price for each
# half, and, again at one price, [a quarter who shop or rough budgets](14_not_everyone_shops.ipynb).
# We train the [robust learner](12_cliffs.ipynb#a-learner-that-keeps-its-distance) for each, and for
# the worst of all six, and deploy every rule in every market.

# %% tags=["hide-input"]
tested = in_the_panel("adult")
means = tested.groupby(["learner", "trained_for"]).mean()
MARKETS = list(means)
NAMES = [
    "one price",
    "each feature",
    "two sellers",
    "each half",
    "a quarter",
    "rough budgets",
]
rules = means.loc["robust"].loc[[*MARKETS, "whole panel"]]
rules.index = [f"for {name}" for name in [*NAMES, "all six"]]
rules.loc["unbuyable"] = means.loc["unbuyable", "none"]
figure(
    rules_by_market(rules, "Accuracy on Adult, in %"),
    description="A grid of accuracy, with a row for each rule and a column for each market. The "
    "best rule in a market is usually the one trained for it, and no rule is good in all.",
    caption="Stored means of ten splits, at scale 1024 and within limits. The best in each market "
    "is bold.",
)


# %% tags=["remove-cell"]
# Check.
def against_two(split: int, trained_for: str, n: int = 2) -> dict[str, float]:
    users, rule = (
        setting("adult", split, 1024),
        stored_rule("adult", split, "robust", trained_for),
    )
    test, market = users.test, replace(users.market, sellers=Cournot(n))
    outcome = simulate_market(rule, test.X, test.budgets, test.y, market=market)
    units, positive = outcome.demand * ~outcome.out_of_reach, test.y == 1
    return {
        "age": test.X.columns[np.argmax(rule.weights * test.X.std())] == "age",
        "negatives": outcome.out_of_reach[~positive].mean(),
        "positives": outcome.out_of_reach[positive].mean(),
        "share": units[positive].sum() / units.sum(),
        "accuracy": outcome.accuracy,
    }


fee, wise, three = (
    pd.DataFrame(against_two(split, *case) for split in range(10)).mean()
    for case in [("one price",), ("two sellers",), ("two sellers", 3)]
)
assert wise.age == 1
assert np.isclose(wise.accuracy, rules.loc["for two sellers", "two sellers"])
by_budget = (rules.max() - rules.loc["unbuyable"])["a price for each half"]
safe = (rules.min(axis=1) - rules.loc["unbuyable"].min()).loc[lambda lead: lead > 0]
assert set(safe.index) == {"for all six", "for each half"}
assert safe.max() < 0.01
quote(
    by_budget=f"{100 * by_budget:.1f}",
    negatives_out=f"{wise.negatives:.0%}",
    positives_out=f"{wise.positives:.0%}",
    shares=f"{fee.share:.0%} to {wise.share:.0%}",
    three=f"{three.accuracy:.1%}",
)

# %% [markdown]
# **The book's best rule is its most fragile.** One rival takes the rule for one price below the
# unbuyable model. With prices by budget, even the rule for that market is only
# <span data-quote="by_budget">0.6</span> points ahead of that model. It and the rule for all six
# are safe everywhere, but only because they give up nearly all of the gain. [The
# manual](enter_your_learner.ipynb#our-rules-in-every-market) has the other data sets.
#
# **Yet two sellers can be handled.** Their rule gives its largest weight to age, which is not for
# sale. That puts <span data-quote="negatives_out">45%</span> of the negatives [out of
# reach](13_what_can_be_bought.ipynb#the-reach-of-a-user), and only
# <span data-quote="positives_out">14%</span> of the positives. So the positives' share of the units
# that can be sold rises from <span data-quote="shares">55% to 64%</span>. When demands differ, that
# share plays the part of $\pi$, and two sellers square it. A price cut now wins too few customers
# to tempt either seller. A third seller is tempted again, and accuracy falls to
# <span data-quote="three">70.5%</span>.
#
# ## A seller of your own
#
# A seller is any function from the rejected shoppers' demands and budgets to a price. This one does
# not maximise anything. She wants to fill her school, so she asks what the most eager three in five
# can pay.

# %%
from masc_lib import RobustMarketClassifier, load_adult


def fills_her_school(demand: np.ndarray, budgets: np.ndarray) -> float:
    return np.quantile(budgets / demand, 0.4)


adult = load_adult()
train, _, test = adult.rescale(8).split(random_state=0)
hers = Market(sellers=fills_her_school)

for name, expected in {"a monopoly": Market(), "her": hers}.items():
    model = RobustMarketClassifier(len(test), market=expected, random_state=0)
    model.fit(train.X, train.y, train.budgets)
    outcome = simulate_market(model, test.X, test.budgets, test.y, market=hers)
    print(f"trained for {name}: {outcome.accuracy:.0%} in her market")

# %% [markdown]
# The learner knows nothing about her. It only asks her for prices, and finds the rule that suits
# her answers. [The manual](../book/library.md#say-who-sells) lists the built-in sellers.
#
# ## Costs, places and perfect competition
#
# Let a unit of feature $j$ cost its seller $c_j$. With weights of length 1, the cheapest way to
# supply a unit of [demand](01_market.ipynb#demand) costs $c = \min_j c_j / w_j$, over the positive
# weights. A far bar asks for so many units that no budget covers even that. So it is costs, and not
# rivals, that can drive all the buyers away.
#
# <a id="scarce-places"></a>A tutor who has **places** for only a share of the users raises her
# price until few enough want to buy. Sellers who undercut one another's *prices* drive it down to
# $c$, whoever the users are. That **perfect competition** is classic strategic classification, with
# its classic answer.
#
# > <a id="classic"></a>**Proposition (Competition can be undone).** Let the price be $c > 0$, and
# > let every user have the budget $b$. Raise any linear rule's threshold by $b / c$. After the
# > market, it accepts exactly the users whom the original accepts with no market.
#
# **Proof.** The weights are unchanged, so $c$ is too. The raised rule accepts a user in the end
# exactly when she starts at most $b / c$ short of it, that is, on or above the original boundary. ∎
#
# A monopoly would answer the same move with a new price, which is why the paper needs a new method.

# %% tags=["remove-cell"]
# Check.
# No student is exactly on this boundary, and a budget of 1 buys 1 / 0.02 points of score.
original, raised = X.sum(axis=1) >= 9.805, LinearRule([1, 1], -9.805 - 1 / 0.02)
competing, monopoly = (
    simulate_market(raised, X, None, market=Market(unit_costs=COSTS, competitive=each))
    for each in (True, False)
)
assert (competing.accepted == original).all()
assert monopoly.accepted.sum() < original.sum()

# %% [markdown]
# > **Recap.**
# >
# > - With $n$ sellers, the price maximises $(\rho - c)\, U^n$. Each rival makes an entrance fee
# >   harder to hold.
# > - A rule for one market is wrong in the next, and a rule for all of them gains little.
# > - A learner can train against any seller whom you can write as a function.
#
# ## Exercises
#
# > **Exercise 1.** Three users each need one unit, and have budgets of 4, 4 and 9. A unit costs 2
# > to supply. Who is accepted with one seller? With two?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** One seller earns $7 \cdot 1$ at the price 9, and $2 \cdot 3$ at the price 4, so only
# the richest gets in. Two compare $7 \cdot 1^2$ with $2 \cdot 3^2$, and all three get in.
#
# </details>

# %%
# Solution.
three = LinearRule([1], -1), [[0], [0], [0]], [4, 4, 9]
for n in (1, 2):
    outcome = simulate_market(
        *three, market=Market(unit_costs={0: 2}, sellers=Cournot(n))
    )
    print(f"{n} selling: price {outcome.price:g}, {outcome.accepted.sum()} accepted")

# %% [markdown]
# > **Exercise 2.** The same users face a monopoly with no costs and two places. How many does it
# > fill?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Only one. At the price 4 all three want to buy, which is too many. At any higher
# price both of the poorer users drop out together, so the sellers ask 9 and leave a place empty.
#
# </details>

# %%
# Solution.
outcome = simulate_market(*three, market=Market(capacity=2 / 3))
print(f"price {outcome.price:g}, {outcome.accepted.sum()} accepted")
