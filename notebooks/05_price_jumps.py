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
# # Why prices jump
#
# An endless crowd has a smooth revenue curve, but a learner only ever sees a sample. How much does
# the price depend on exactly who is in it? Enough that one user, moving by a hair, can cut it to a
# third.
#
# Everyone in this chapter has a budget of 1, so a user with the [demand](01_market.ipynb#demand)
# $u$ has the top price $1 / u$. Five made-up users are joined by a sixth. Move her slowly.
#
# <a id="the-contest"></a>

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd
from scipy import stats

from masc_book.charts import (
    figure,
    guide,
    note,
    panels,
    quantity,
    quote,
    series,
    spread,
    table,
)
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene
from masc_book.populations import (
    FIVE_DEMANDS,
    deploy,
    thin_tail,
    three_small_samples,
    two_bells,
)
from masc_lib import buyers_at, exact_price, expected_price, revenue_curve

Figure(
    Scene.of_demand(pd.Series(FIVE_DEMANDS | {"new": 4.5}), None),
    parts.stems("new", demands=(1, 10), most=4.5),
    parts.sweep(
        "new", "demand", (1, 10), (0, 0.35), title="The price, and who sets it"
    ),
    description="Six stems of revenue, one for each candidate price setter, beside the price as "
    "the sixth user's demand grows: a broken line that jumps both down and up.",
    caption="Each stem is what sellers would earn at one user's top price, and the tallest sets "
    "the price. Drag the new user. The heights change gradually, but whenever another stem takes "
    "the lead, the price jumps, up as well as down.",
    redraws="Figure 11",
).show()

# %% [markdown]
# ## Small markets are close contests
#
# The stems of D and E are almost level, although their prices are far apart. That is typical. At
# the top price of the $i$-th user in the queue, sellers earn
#
# $$ r_i = \frac{u_1 + \dots + u_i}{u_i}. $$
#
# One more step down the queue wins a customer, but costs a discount to everyone ahead of her. The
# two often nearly cancel, so chance picks the winner.


# %% tags=["hide-input"]
def candidates(samples: dict[int, np.ndarray], name: str) -> alt.LayerChart:
    """Join the revenue at each user's top price with a line, and ring the price setter."""
    curves = {}
    for key, demand in samples.items():
        curve = revenue_curve(demand, budgets=None)
        rows = pd.DataFrame(
            {"u": 1 / curve.price, "revenue": curve.revenue / len(demand)}
        )
        rows["best"] = rows.index == rows.revenue.idxmax()
        crowded = rows.u.round(1).duplicated() & (len(rows) > 10)
        curves[key] = rows[rows.best | ~crowded]
    base = alt.Chart(pd.concat(curves, names=[name]).reset_index(level=0)).encode(
        x=quantity("u", "cut-off", [1, 10]),
        y=quantity("revenue", "revenue per user", [0, 0.8]),
        color=series(name, list(samples), title=name),
    )
    rings = base.transform_filter("datum.best").mark_point(size=200, opacity=1)
    return base.mark_line(clip=True) + rings


samples = dict(enumerate(three_small_samples(), 1))
dearest = max((exact_price(u, None) for u in samples.values()), key=lambda m: m.price)
setter = round(1 / dearest.price, 2), round(dearest.revenue / 10, 2)
figure(
    candidates(samples, "sample")
    + note("each ring is a\nprice setter", *setter, dy=110),
    description="Three jagged revenue curves from samples of ten users. They start at the same "
    "point, and peak at different heights and places.",
    caption="Three samples of ten users from one exponential distribution, each stretched to run "
    "from 1 to 10. They settle on different prices.",
    redraws="Figure 10",
)

# %% [markdown]
# ## A market where everybody ties
#
# The contest can be a dead heat. With the demands 1, 2 and 6, the price $1/2$ sells 3 units and the
# price $1/6$ sells 9, so both earn $3/2$. Now nudge the second user by one part in a million.

# %%
for second in (1.999998, 2.000002):
    market = exact_price([1, second, 6], budgets=None)
    print(f"price {market.price:.3f}, revenue {market.revenue:.3f}")

# %% [markdown]
# Revenue stays where it was, and the price falls to a third. The pattern extends to any number of
# users.
#
# > <a id="all-tie"></a>**Proposition 3 (All but one candidate tie).** Give $m \ge 3$ users equal
# > budgets. Let $u_1 = 1$, and let each later demand be twice the sum of those before it. Then
# > every price $1 / u_i$ with $i \ge 2$ maximises revenue.
#
# **Proof.** Demands increase, so at the price $1 / u_i$ exactly the first $i$ users buy. For
# $i \ge 2$, those ahead of user $i$ need $u_i / 2$ units in all, so
# $r_i = (u_i / 2 + u_i) / u_i = 3/2$. The first user's top price earns only 1, and by [Theorem
# 1](02_exact_price.ipynb#price-is-a-limit) no other price can be best. ∎
#
# A maximum is continuous in the data, but its location is not, and the price is a location.
# Gradient descent cannot see such a jump coming, which is why training will need [a smooth
# price](08_smooth_price.ipynb).
#
# ## Large markets calm down
#
# More users do help, but slowly. We draw ever larger samples from Beta(0.5, 4) on $[1, 10]$, and
# compare them with the endless crowd.

# %% tags=["hide-input"]
crowd = thin_tail()
endless = expected_price(crowd)
SIZES = [10, 100, 1000, 10_000]
runs = pd.DataFrame(
    {"users": size, "price": market.price, "revenue": market.revenue / size}
    for size in SIZES
    for market in (
        exact_price(crowd.rvs(size, random_state=s), None) for s in range(100)
    )
)
curves = candidates({size: crowd.rvs(size, random_state=0) for size in SIZES}, "users")
peak = round(endless.setter_demand, 2), round(endless.revenue, 2)
size_axis = quantity("users", domain=[10, 10_000], log=True, values=SIZES)
settling = [
    alt.layer(
        spread(runs, size_axis, quantity(name, domain=[0.2, 0.8])).properties(
            height=105
        ),
        guide(y=round(getattr(endless, name), 3)),
        title=f"The {name} in 100 samples",
    )
    for name in ("revenue", "price")
]
figure(
    panels(
        (curves + note("the top is flat", *peak, dx=10, dy=90)).properties(
            title="One sample of each size", width=240
        ),
        alt.vconcat(*settling),
    ),
    description="Revenue curves for 10 to 10,000 users grow smooth, and bands for the best "
    "revenue and the price narrow around those of an endless crowd as the sample grows.",
    caption="The revenue curve soon becomes smooth. But many cut-offs earn nearly the best "
    "revenue, so the price settles more slowly than the revenue. Bands hold the middle 80% of "
    "samples, and dashed lines are the endless crowd.",
    redraws="Figure 12",
)

# %% [markdown]
# ## How many users does a price need?
#
# <a id="rate"></a>Far more than a mean does. With $m$ users, the error of a mean falls as
# $m^{-1/2}$. Here is that of the price.

# %% tags=["hide-input"]
CROWDS = {"peak inside": crowd, "uniform": stats.uniform(1, 9)}
errors = pd.DataFrame(
    {
        "demand": name,
        "users": size,
        "error": np.mean(np.abs(np.log(np.divide(prices, expected_price(each).price)))),
    }
    for name, each in CROWDS.items()
    for size in (100, 1000, 10_000, 100_000)
    for prices in [
        [exact_price(each.rvs(size, random_state=s), None).price for s in range(100)]
    ]
)
slopes = {
    name: np.polyfit(np.log(rows.users), np.log(rows.error), 1)[0]
    for name, rows in errors.groupby("demand")
}
figure(
    alt.Chart(errors, width=220, height=200)
    .mark_line(point=True)
    .encode(
        x=quantity("users", domain=[100, 1e5], log=True, values=[100, 1e3, 1e4, 1e5]),
        y=quantity(
            "error",
            "error in the log price",
            [1e-5, 1],
            log=True,
            values=[1e-4, 1e-2, 1],
            format="~g",
        ),
        color=series("demand", list(CROWDS)),
    ),
    description="The error of a sample's price against the number of users, on logarithmic axes. "
    "It falls slowly when revenue peaks inside the range of demand, and fast for uniform demand.",
    caption="Means of 100 samples, from the crowd above and from a uniform one.",
)

# %% tags=["remove-cell"]
# Check.
assert abs(slopes["peak inside"] + 1 / 3) < 0.06
assert abs(slopes["uniform"] + 1) < 0.06
quote(inside=f"{-slopes['peak inside']:.2f}", at_end=f"{-slopes['uniform']:.2f}")

# %% [markdown]
# When revenue has a smooth peak inside the range, the error falls as $m^{-1/3}$; we measure the
# exponent as <span data-quote="inside">0.30</span>. Halving the error then takes eight times the
# users. Here is why. A price that is off by $\varepsilon$ loses about $\varepsilon^2$ of revenue
# per user. It also changes the fate of about $m \varepsilon$ users, whose luck is worth
# $\sqrt{m \varepsilon} / m$ per user. Luck wins until the two are equal, at
# $\varepsilon = m^{-1/3}$.
#
# Under [uniform demand](04_beta_and_uniform.ipynb#uniform-demand) the best price lies at the very
# end of the range, where revenue is still rising. A sample then needs only one user near that end,
# and the exponent is <span data-quote="at_end">1.00</span>.
#
# ## The chance of a jump
#
# The worst errors are jumps, between two hills of revenue. Let the better hill peak at the price
# $\rho$, and the other at $\rho'$. Write $G$ for what a random user pays at $\rho$, less what she
# pays at $\rho'$. Its mean $\Delta > 0$ is the gap between the hills. Call its variance $\sigma^2$.
#
# > <a id="jump-bound"></a>**Proposition (The chance of a jump).** Fix the rule, and draw $m$ users
# > independently. The chance that $\rho'$ earns at least as much from them as $\rho$ is at most
# > $\sigma^2 / (\sigma^2 + m \Delta^2)$.
#
# **Proof.** It does so when the sample's mean of $G$ falls short of $\Delta$ by some
# $Z \ge \Delta$. That shortfall has mean 0 and variance $\nu = \sigma^2 / m$. For any $\kappa > 0$,
# Markov's inequality gives
#
# $$
# P(Z \ge \Delta) \le \frac{E\,(Z + \kappa)^2}{(\Delta + \kappa)^2}
# = \frac{\nu + \kappa^2}{(\Delta + \kappa)^2}.
# $$
#
# Now take $\kappa = \nu / \Delta$. ∎

# %% tags=["hide-input"]
bells = two_bells(seed=0, richest=5)
outcome = deploy(bells, threshold=0.9)
u, b = outcome.demand, outcome.budgets
curve = revenue_curve(u, b)
# A price is on the low hill if it lets in most negatives.
valley = np.median(b[bells.y == 0] / u[bells.y == 0])
low = curve.price[curve.revenue[curve.price <= valley].idxmax()]
G = sum(
    sign * price * u * buyers_at(price, u, b)
    for sign, price in [(1, outcome.price), (-1, low)]
)
rng = np.random.RandomState(0)
chances = pd.DataFrame(
    {
        "users": m,
        "the bound": G.var() / (G.var() + m * G.mean() ** 2),
        "two prices": np.mean(G[samples].sum(axis=1) <= 0),
        "any price": np.mean(
            [exact_price(u[s], b[s]).price <= valley for s in samples]
        ),
    }
    for m in (10, 30, 100, 300, 1000)
    for samples in [rng.randint(len(u), size=(1000, m))]
).set_index("users")
table(
    chances,
    ".1%",
    caption="The chance of a jump to the low hill, in 1,000 samples of the next chapter's users. "
    "Sellers choose between the two peaks' prices, or among all.",
)

# %% tags=["remove-cell"]
# Check.
assert outcome.price > valley
assert chances.le(chances["the bound"], axis=0).all(axis=None)
assert chances["any price"][1000] < 0.005 < 0.03 < chances["the bound"][1000]

# %% [markdown]
# For a small market the bound is about three times too high. For a large one it falls only as
# $1/m$, and the true chance falls much faster. It covers two prices, though sellers who may ask any
# price jump no more often here. Its lesson is that safety depends on $m \Delta^2 / \sigma^2$: a
# small market needs a wide gap.
#
# It is also about one *fixed* rule. A learner who tries many rules on a sample will favour those
# whose gap that sample happens to flatter. [Cliffs](12_cliffs.ipynb) deals with that.
#
# > **Recap.**
# >
# > - When another user takes the lead, the price jumps, though revenue hardly changes.
# > - In a small market several users are close to the lead, so jumps are common.
# > - A large market is steadier, but slowly: with a smooth peak, the price's error falls as
# >   $m^{-1/3}$.
#
# [The replication notes](c_theory_notes.ipynb#why-prices-jump) compare these figures with the
# paper's claims.
#
# ## Exercises
#
# > <a id="jumps-two-peaks"></a>**Exercise 1.** Is a large market always steady? Let a share
# > $\theta$ of users have a demand of 1, and the rest a demand of 4. Find the $\theta$ at which two
# > prices tie, and draw several markets of 100,000 users with it.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The price 1 earns $\theta$ per user, and the price $1/4$ earns
# $\theta / 4 + (1 - \theta)$. They tie at $\theta = 4/7$, where chance decides the price however
# large the sample is. This case matters: rules that do well in a market are [often close to such a
# tie](06_higher_bar.ipynb#two-hills).
#
# </details>

# %%
# Solution.
rng = np.random.RandomState(0)
crowds = (rng.choice([1, 4], 100_000, p=[4 / 7, 3 / 7]) for _ in range(20))
settled = [exact_price(demand, None).price for demand in crowds]
print(f"Of 20 markets, {settled.count(1)} have the price 1 and the rest 0.25.")

# %% tags=["remove-cell"]
# Check.
assert set(settled) == {1, 0.25}
