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
# # What users buy
#
# A classifier may use a hundred features, each with its own seller and its own price. Yet [chapter
# 1](01_market.ipynb#one-price-for-all-features) described the whole market by one number. Why is
# that enough?
#
# Start with one made-up user below the boundary. Buying feature 1 moves her to the right, and
# buying feature 2 moves her up. She wants the cheapest mix, or **bundle**, that gets her accepted.

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import BUYERS, GREY, figure, note, panels
from masc_book.charts.plane import Plane, at_users
from masc_lib import LinearRule, exact_price, simulate_market

rule, start = LinearRule(weights=[1, 2], bias=-12), np.array([2.0, 2.0])
shortfall = -(rule.weights @ start + rule.bias)


def shop(prices: list[float], title: str, remark: alt.LayerChart) -> alt.LayerChart:
    """Draw all that the user can reach for the cost of her cheapest way across."""
    cost = shortfall * min(prices / rule.weights)
    corners = [start, *(start + np.diag(cost / np.array(prices)))]
    rows = pd.DataFrame(corners, columns=["x1", "x2"]).reset_index()
    base = at_users(alt.Chart(rows.assign(arrives=rule.demand(corners) == 0)))
    reach = base.mark_line(
        interpolate="linear-closed", color=GREY, fill=GREY, fillOpacity=0.3
    )
    user = base.transform_filter("datum.index == 0")
    return Plane.of(rule).draw(
        reach.encode(order="index:Q"),
        base.transform_filter("datum.arrives").mark_circle(
            color=BUYERS, size=160, opacity=1
        ),
        user.mark_circle(size=70, opacity=1),
        user.mark_text(text="user", dx=-12, dy=14),
        remark,
        title=alt.Title(
            title,
            subtitle=f"prices {prices[0]} and {prices[1]}: crossing costs {cost:g}",
        ),
    )


figure(
    panels(
        shop(
            [1, 4],
            "Feature 2 is overpriced",
            note("she buys only\nfeature 1", 8, 2, dx=-4, dy=-70),
        ),
        shop(
            [1, 2],
            "Prices match the weights",
            note("every mix\ncosts the same", 5, 3.5, dy=-34),
        ),
    ),
    description="A user below a boundary, with the triangle of points she can afford. At uneven "
    "prices only one corner touches the boundary; at proportional prices a whole side does.",
    caption="The weights are 1 and 2. The grey triangle holds every point that she can reach with "
    "just enough money to cross.",
)

# %% [markdown]
# > **Note.** Like the paper, this page assumes that any amount of a feature can be bought. Both
# > propositions need that, and [can fail when purchases have limits](13_what_can_be_bought.ipynb).
#
# ## The cheapest way across
#
# Here the weights may have any length. A rejected user lacks $t - w^\top x$ points of score, which
# is $\lVert w \rVert$ times her [demand](01_market.ipynb#demand) $u$. At positive prices $p$, her
# cheapest bundle $\delta$ solves a linear program:
#
# $$ \min_{\delta \ge 0} \; p^\top \delta \quad \text{subject to} \quad
# w^\top \delta \ge \lVert w \rVert\, u. $$
#
# A point of score costs $p_j / w_j$ through a feature with a positive weight. Call that the
# feature's **rate**, and let $\gamma$ be the lowest rate. Then $p_j \ge \gamma\,w_j$ for every
# feature, so any bundle that gets her in costs
#
# $$ p^\top \delta \;\ge\; \gamma\, w^\top \delta \;\ge\; \gamma\,\lVert w \rVert\, u. $$
#
# She pays exactly that if she buys just enough, and only at the lowest rate. A general solver
# agrees, for the first panel of the figure.

# %%
from scipy.optimize import linprog

prices, weights, points = np.array([1, 4]), np.array([1, 2]), 6
bundle = linprog(prices, A_ub=[-weights], b_ub=[-points]).x
print(f"She buys {bundle[0]:g} of feature 1 and {bundle[1]:g} of feature 2.")

# %% [markdown]
# ## Prices follow the weights
#
# Rates do not depend on the user, so a seller whose rate is above the lowest has no customers at
# all.
#
# > <a id="proportional-prices"></a>**Proposition 1 (Proportional prices).** Let every weight be
# > positive, and let purchases be unlimited. Then for some number $\rho$, the prices
# > $p = \rho\, w / \lVert w \rVert$ earn the sellers at least as much in total as any other prices.
# > Only at prices of this form can every seller make a sale.
#
# **Proof.** Take any prices, with the lowest rate $\gamma$. Each user's bill is
# $\gamma \lVert w \rVert u$, so $\gamma$ alone decides who buys and what she pays. The prices
# $p = \gamma\,w$ have the same lowest rate, and so earn the same. They have the stated form with
# $\rho = \gamma \lVert w \rVert$, which makes the bill $\rho u$, and by [Theorem
# 1](02_exact_price.ipynb#price-is-a-limit) some $\rho$ earns most. Finally, a seller makes a sale
# only if her rate is $\gamma$. If all do, then $p = \gamma\,w$. ∎
#
# The paper calls these prices an **equilibrium**: no seller wants to change hers. That assumes that
# sellers cooperate. Any one of them could take every customer with a small discount, and holds back
# only because she foresees a price war. [Other sellers](16_other_sellers.ipynb) lets them fight it.
#
# ## The direction does not matter
#
# If a weight is negative, the shortest path to the boundary would lower that feature, and users
# cannot sell. They must take a longer path. But it is longer by the same factor for everyone, and
# sellers cut their price by that factor.
#
# > <a id="any-direction"></a>**Proposition 2 (One feature is as good as all).** Let $w_1 > 0$, and
# > let the other weights have any sign. Suppose that only feature 1 is for sale, in unlimited
# > amounts. Then at its best price, the revenue and the buyers are the same as in a market that
# > sells straight-line distance to the boundary.
#
# **Proof.** A user needs $k u$ units of feature 1, where $k = \lVert w \rVert / w_1$ is the same
# for everyone. At the price $\rho / k$ she pays $\rho u$, which is what the straight line costs at
# the price $\rho$. So the prices of the two markets come in pairs with the same bills, buyers and
# revenue, and their best prices are such a pair. ∎
#
# ## Units do not matter either
#
# That proof only changed the unit of demand, as from metres to feet. The unit of money is just as
# arbitrary. Multiply every demand by one number and every budget by another, and the price adjusts
# so that each bill is the same share of its budget.

# %%
rng = np.random.RandomState(0)
X, budgets = rng.uniform(0, 1, size=(40, 3)), rng.uniform(1, 4, size=40)
outcome = simulate_market(LinearRule([1, 2, 3], bias=-4), X, budgets)

rescaled = exact_price(outcome.demand / 3, 100 * budgets)
print(f"The price is {rescaled.price / outcome.price:.0f} times as high.")
print("Same buyers:", np.array_equal(rescaled.buyers, outcome.moved))

# %% tags=["remove-cell"]
# Check.
assert np.array_equal(rescaled.buyers, outcome.moved)

# %% [markdown]
# So a learner gains nothing by making every distance ten times longer, and users gain nothing by
# all becoming ten times richer.
#
# > **Recap.**
# >
# > - Users buy where a point of score is cheapest, so sellers who cooperate set prices in
# >   proportion to the weights.
# > - As long as one feature with a positive weight is for sale, the same users cross, in any units.
#
# [The replication notes](c_theory_notes.ipynb#what-users-buy) test both propositions against a
# solver.
#
# ## Exercises
#
# > <a id="purchases-undercut"></a>**Exercise 1.** The three sellers above share their revenue
# > equally. Seller 2 cuts her price by 1%. What does she earn? Was it worth it?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** She has the lowest rate, so she gets every customer, and about triples her income.
# But the others would follow, and with no costs prices would fall to zero. Economists call such a
# price war **Bertrand competition**.
#
# </details>

# %%
# Solution.
cut = simulate_market(LinearRule([1, 2, 3], -4), X, budgets, price=0.99 * outcome.price)
print(f"before: {outcome.revenue / 3:.1f}; after the cut: {cut.revenue:.1f}")

# %% tags=["remove-cell"]
# Check.
assert 2.9 < cut.revenue / (outcome.revenue / 3) <= 3

# %% [markdown]
# > <a id="purchases-closed"></a>**Exercise 2.** Can a learner stop people from buying, by giving
# > very little weight to what they can buy? Take a rule with one positive weight. Make it tiny,
# > then zero, and count the buyers.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** A tiny weight does not stop them. They need a great deal of that feature, but its
# seller makes it cheap enough. The market closes only when no weight is positive.
#
# </details>

# %%
# Solution.
buyers = {}
for weight in (1e-3, 1e-6, 0):
    outcome = simulate_market(LinearRule([weight, -1, -1], bias=0.5), X, budgets)
    buyers[weight] = outcome.moved.sum()
    print(f"weight {weight:<6g} buyers {buyers[weight]}")

# %% tags=["remove-cell"]
# Check.
assert all((count > 0) == (weight > 0) for weight, count in buyers.items())
