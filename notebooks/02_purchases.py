# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What users buy
#
# A classifier may read a hundred features, each with its own seller. Why is one price enough to
# describe its market? The answer is in a single user's shopping problem. She stands below the
# boundary, and wants the cheapest bundle that takes her there.

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_lib import LinearRule, exact_price, simulate_market
from masc_lib.display import BUYERS, GREY, claim, figure, panels, table
from masc_lib.display.plane import Plane, at_users

rule, start = LinearRule(weights=[1, 2], bias=-12), np.array([2.0, 2.0])
shortfall = -(rule.weights @ start + rule.bias)


def shop(prices: list[float], title: str) -> alt.LayerChart:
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
        title=alt.Title(title, subtitle=f"prices {prices}: crossing costs {cost:g}"),
    )


figure(
    panels(
        shop([1, 4], "Feature 2 is overpriced"),
        shop([1, 2], "Prices match the weights"),
    ),
    description="A user below a boundary, with the triangle of points she can afford. At uneven "
    "prices only one corner touches the boundary; at proportional prices a whole side does.",
    caption="The weights are 1 and 2. The grey triangle is all that the user can reach with just "
    "enough money to cross. On the left it touches the boundary at a corner, so she buys feature 1 "
    "alone. On the right a whole side touches, and every mix costs the same.",
)

# %% [markdown]
# ## The cheapest way across
#
# A rejected user is short of $\kappa = -(w^\top x + \tau)$ points of score. At prices $p > 0$ she
# solves a linear program:
#
# $$ \min_{\delta \ge 0} \; p^\top \delta \quad \text{subject to} \quad w^\top \delta \ge \kappa. $$
#
# Feature $i$ sells score at the rate $p_i / w_i$ a point, provided that $w_i > 0$. Call the best
# rate $c$. No bundle can beat it, because $p_i \ge c\,w_i$ for every feature, and so
#
# $$ p^\top \delta \;\ge\; c\, w^\top \delta \;\ge\; c\,\kappa. $$
#
# She pays exactly $c\,\kappa$ if she buys just enough, and only from sellers who offer the best
# rate. To test this, hand the program to a solver that knows nothing of the argument.

# %%
from scipy.optimize import linprog


def cheapest_bundle(
    weights: np.ndarray, prices: np.ndarray, shortfall: float
) -> np.ndarray:
    """Solve the user's program. A feature with an infinite price is not for sale."""
    for_sale = np.isfinite(prices)
    limits = [(0, None if sold else 0) for sold in for_sale]
    costs = np.where(for_sale, prices, 0)
    return linprog(costs, A_ub=[-weights], b_ub=[-shortfall], bounds=limits).x


# %%
rng = np.random.RandomState(0)
as_predicted = []
for _ in range(100):
    weights, prices = rng.uniform(0.1, 2, size=(2, 5))
    bundle, rates = cheapest_bundle(weights, prices, shortfall=3), prices / weights
    one_seller = np.flatnonzero(bundle).tolist() == [rates.argmin()]
    as_predicted.append(one_seller and np.isclose(prices @ bundle, 3 * rates.min()))
assert all(as_predicted)

# %% [markdown]
# ## Prices follow the weights
#
# The best rate is the same for every user. So a seller who charges more has no customers at all,
# and all that the price vector decides is one number.
#
# ````{prf:proposition} Proportional prices
# :label: proportional-prices
#
# Let every weight be positive. Then some price vector $p = \rho\, w / \lVert w \rVert$ earns the
# sellers as much in total as any other. Only at prices of this form can every seller make a sale.
# ````
#
# ````{prf:proof}
# Take any prices, with best rate $c$, and put $\rho = c \lVert w \rVert$. A user pays
# $c\,\kappa = \rho u$ to cross, where $u = \kappa / \lVert w \rVert$ is her demand. Who buys and
# what they pay thus depend on $\rho$ alone, and the prices $c\,w$ have the same $\rho$. It remains
# to choose the best $\rho$, which exists by {prf:ref}`price-is-a-limit` in the next chapter. Last,
# a seller makes a sale only if her rate is $c$, and if that holds for all of them then $p = c\,w$.
# ````
#
# The paper calls these prices an equilibrium. That rests on an assumption: the sellers cooperate.
# Any one of them could take the whole market by shaving her price, and they hold back because they
# foresee the price war. The first exercise shows the temptation.
#
# Here is the test. Forty made-up users shop by linear program, at the proportional prices and at
# random rivals, half of them wild and half close by.

# %%
X, budgets = rng.uniform(0, 1, size=(40, 3)), rng.uniform(1, 4, size=40)


def trade(rule: LinearRule, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return who buys at these prices, and what each seller earns."""
    shortfalls = np.maximum(0, -(X @ rule.weights + rule.bias))
    # The best bundle scales with the shortfall, so one program serves every user.
    bundle = cheapest_bundle(rule.weights, prices, shortfall=1)
    bills = np.outer(shortfalls, bundle * np.where(bundle > 0, prices, 0))
    buys = (shortfalls > 0) & (bills.sum(axis=1) <= budgets * (1 + 1e-9))
    return buys, bills[buys].sum(axis=0)


# %%
rule = LinearRule([1, 2, 3], bias=-4)
best = simulate_market(rule, X, budgets)
proportional = best.price * rule.weights / np.linalg.norm(rule.weights)
rivals = proportional * rng.lognormal(
    0, np.repeat([[1], [0.05]], 100, axis=0), (200, 3)
)

earned = trade(rule, proportional)[1].sum()
best_rival = max(trade(rule, prices)[1].sum() for prices in rivals)
assert np.isclose(earned, best.revenue)
assert best_rival <= earned

# %% tags=["hide-input"]
claim(
    "cheapest-feature",
    "Users buy only the feature with the lowest price per weight",
    paper="always",
    ours=f"in {sum(as_predicted)} of {len(as_predicted)} random linear programs",
    holds=all(as_predicted),
)
claim(
    "proposition-1",
    "Proposition 1: equilibrium prices are proportional to the weights",
    paper="such prices exist",
    ours=f"they earn {earned:.2f}; the best of {len(rivals)} other price vectors earns "
    f"{best_rival:.2f}",
    holds=best_rival <= earned,
    reading="The equilibrium is cooperative, as the paper assumes: it maximises joint revenue.",
)

# %% [markdown]
# ## The direction does not matter
#
# A learned classifier can have negative weights, and then $\rho\, w$ would contain negative prices.
# Nobody wants more of such a feature, so users cannot walk straight at the boundary. Does the
# market still behave as if they did?
#
# ````{prf:proposition} One feature is as good as all
# :label: any-direction
#
# Let $w_1 > 0$, with the other weights of any sign. If only feature 1 is for sale, then at its best
# price the revenue and the buyers are those of a market in straight-line distance to the boundary.
# ````
#
# ````{prf:proof}
# A user needs $\kappa / w_1$ of feature 1, which is $k u$ with $k = \lVert w \rVert / w_1$, the
# same $k$ for everyone. At the price $\rho / k$ she pays $\rho u$, just what the straight line
# costs at the price $\rho$. This pairs off the prices of the two markets, with equal bills for
# every user in each pair. So the buyers and the revenue agree in each pair, and in the best one.
# ````
#
# The paper writes this market's prices as $(\rho, 0, \dots, 0)$. The zeros must mean "not for
# sale". Read as prices, they let everyone cross for free, as the last row shows.

# %%
rule = LinearRule([1, -2, 3], bias=-2.5)
straight = simulate_market(rule, X, budgets)
shortfalls = np.maximum(0, -(X @ rule.weights + rule.bias))
first, third = (
    exact_price(shortfalls / w, budgets).price for w in rule.weights[[0, 2]]
)

markets = {
    "straight line": (straight.moved, straight.cost),
    "only feature 1": trade(rule, np.array([first, np.inf, np.inf])),
    "only feature 3": trade(rule, np.array([np.inf, np.inf, third])),
    "feature 1, the others free": trade(rule, np.array([first, 0, 0])),
}
same = [
    np.array_equal(buys, straight.moved) and np.isclose(paid.sum(), straight.revenue)
    for buys, paid in markets.values()
]
assert same == [True, True, True, False]

# %% tags=["hide-input"]
totals = [(buys.sum(), paid.sum()) for buys, paid in markets.values()]
table(pd.DataFrame(totals, list(markets), ["buyers", "revenue"]), {"revenue": ".2f"})
claim(
    "proposition-2",
    "Proposition 2: selling one feature changes neither revenue nor buyers",
    paper="for any feature with a positive weight",
    ours=f"the same {straight.moved.sum()} buyers and revenue {straight.revenue:.2f}, with a "
    "negative weight in the classifier",
    holds=all(same[:3]),
    reading="" if same[3] else "The other features are not for sale, rather than free.",
)

# %% [markdown]
# ## Units do not matter either
#
# That proof only changed the unit of demand, and the same goes for the unit of money. Multiply
# every demand by $k$ and every budget by $\ell$, and the price $\rho\, \ell / k$ takes the same
# share of each user's budget as $\rho$ did.

# %%
rescaled = exact_price(straight.demand / 3, 100 * budgets)
factor = rescaled.price / straight.price
unchanged = np.array_equal(rescaled.buyers, straight.moved)
assert unchanged

# %% tags=["hide-input"]
claim(
    "scale",
    "Rescaling demand or budgets rescales the price, and nothing else",
    paper="the same users cross",
    ours=f"a third of the demand and 100 times the budgets give {factor:.0f} times the price, and "
    f"{'the same' if unchanged else 'other'} buyers",
    holds=unchanged and np.isclose(factor, 300),
)

# %% [markdown]
# So a learner gains nothing by making everyone's journey ten times longer, and users gain nothing
# by all becoming richer. Only the *differences* between users shape the outcome.
#
# ## What to remember
#
# - Users shop for score, and buy it wherever $p_i / w_i$ is lowest.
# - Cooperating sellers price in proportion to the weights, so one number $\rho$ is the whole price.
# - Directions and units cancel. One positive weight is all that a market needs.
#
# ## Exercises
#
# ```{exercise}
# :label: purchases-undercut
#
# Start from the proportional prices for the weights $(1, 2, 3)$, and let seller 2 cut hers by 1%.
# What does each seller earn? If they had been sharing equally, was the cut worth it?
# ```
#
# ```{solution-start} purchases-undercut
# :class: dropdown
# ```
#
# She takes everything, which nearly triples her income. The others would answer in kind, and with
# no costs to stop them prices would fall to zero. This is Bertrand competition, and the reason
# that the model needs sellers with foresight.

# %%
_, incomes = trade(LinearRule([1, 2, 3], bias=-4), proportional * [1, 0.99, 1])
assert incomes[1] > 2.9 * earned / 3
print(f"equal shares: {earned / 3:.1f} each; after the cut:", *incomes.round(1))

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: purchases-closed
#
# Can a learner close the market? Make the only positive weight tiny, and then make it zero.
# ```
#
# ```{solution-start} purchases-closed
# :class: dropdown
# ```
#
# A tiny weight only makes that feature cheap, and people buy a great deal of it. The market closes
# when the last positive weight is gone, and not before.

# %%
for weight in (1e-3, 1e-6, 0):
    outcome = simulate_market(LinearRule([weight, -1, -1], bias=0.5), X, budgets)
    assert outcome.moved.any() == (weight > 0)
    print(f"weight {weight:<6g} buyers {outcome.moved.sum()}")

# %% [markdown]
# ```{solution-end}
# ```
