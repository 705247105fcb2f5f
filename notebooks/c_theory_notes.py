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
# # Replication notes: the theory
#
# Does the paper's theory hold up when we compute it? Its theorems do. But two algorithms and an
# equation are misprinted, one step of a proof is wrong, one remark on inequality does not
# reproduce, and a few numbers depend on settings that it does not give.
#
# Each card sets a statement of the paper beside what our code finds, and the code is folded under
# it. The sections follow chapters 1 to 9, and draw the same made-up users, from
# `masc_book.populations`. [The paper, claim by claim](../book/claims.md) lists the cards in the
# paper's order.

# %% tags=["hide-input"]
from fractions import Fraction

import altair as alt
import numpy as np
import pandas as pd
import sympy
from scipy import stats
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import linprog
from scipy.signal import find_peaks
from scipy.special import softmax

from masc_book import populations
from masc_book.charts import (
    CLASS_COLOURS,
    GREY,
    INK,
    RAMP,
    claim,
    figure,
    guide,
    note,
    panels,
    quantity,
    quote,
    series,
    share,
    spread,
    table,
)
from masc_book.charts.gallery import gallery
from masc_book.populations import deploy
from masc_lib import (
    LinearRule,
    exact_price,
    expected_price,
    expected_revenue,
    market_hinge,
    revenue_curve,
    simulate_market,
    smooth_price,
)

# %% [markdown]
# ## The market
#
# <a id="check-is-it-really-a-best-response"></a>[Chapter 1](01_market.ipynb) says that crossing
# costs $\rho u$, whichever features a user buys. To test that without the formula, we give each
# feature's price to a general solver, and let it find each user's cheapest way in.

# %% tags=["check"]
# Check.
users = populations.eleven_users()
X, budgets = users[["x1", "x2"]], users.budget
rule = LinearRule([1, 1], bias=-11)
outcome = simulate_market(rule, X, budgets)
demand = outcome.demand
prices = outcome.price * rule.weights / np.linalg.norm(rule.weights)
surpluses = X @ rule.weights + rule.bias
cheapest = np.array(
    [linprog(prices, A_ub=[-rule.weights], b_ub=[s]).fun for s in surpluses]
)

assert np.allclose(cheapest, outcome.cost_to_cross)
assert np.array_equal(cheapest <= budgets + 1e-9, outcome.accepted)
assert np.array_equal(
    outcome.features @ rule.weights + rule.bias >= 0, outcome.accepted
)
agrees = np.isclose(cheapest, outcome.price * demand)[demand > 0]
claim(
    "observation-1",
    "Observation 1: a user's demand is her distance from the boundary",
    where="Observation 1",
    paper="for every user, when prices are proportional to the weights",
    ours=f"the cheapest way across costs the price times that distance for {agrees.sum()} of "
    f"{len(agrees)} rejected users",
    holds=agrees.all(),
    tolerance="costs agree to 1 part in 100,000",
    because="the solver's arithmetic is rounded",
)

# %% [markdown]
# In the paper's Equation 6, a user maximises $\text{prediction} - \text{cost} / b$, with a
# prediction of $\pm 1$. Crossing then gains her 2, so she would pay up to $2b$. Everywhere else she
# pays at most $b$, and so she does in this book. Its Equation 7 is our [learning
# objective](01_market.ipynb#the-learning-objective), stated as an error.

# %% tags=["check"]
# Check.
# Crossing is worth +1 less the cost over the budget. Staying is worth -1.
crosses_as_printed = (demand > 0) & (1 - cheapest / budgets >= -1)
overspends = crosses_as_printed & (cheapest > budgets + 1e-9)
assert overspends.any()
assert np.array_equal((demand > 0) & (1 - cheapest / budgets >= -1e-9), outcome.moved)
claim(
    "best-response",
    "Equation 6: the best response keeps every user within her budget",
    where="Section 2",
    paper="always",
    ours="as printed, at our price, "
    + "; ".join(
        f"{name} pays {cost:.2f} from a budget of {budgets[name]:g}"
        for name, cost in zip(
            users.index[overspends], cheapest[overspends], strict=True
        )
    ),
    holds=not overspends.any(),
    cause="paper",
    note="This is a misprint. The formula is right if rejection counts as 0, and not as −1.",
)

# %% [markdown]
# ## What users buy
#
# We test [the appendix on purchases](a_purchases.ipynb) with the same solver: first on random
# weights and prices, and then on forty users who shop at 200 rival price vectors, half of them
# close to the proportional one.


# %% tags=["check"]
# Check.
def cheapest_bundle(
    weights: np.ndarray, prices: np.ndarray, points: float
) -> np.ndarray:
    """Solve the user's program. A feature with an infinite price is not for sale."""
    for_sale = np.isfinite(prices)
    bounds = [(0, None if sold else 0) for sold in for_sale]
    costs = np.where(for_sale, prices, 0)
    return linprog(costs, A_ub=[-weights], b_ub=[-points], bounds=bounds).x


rng = np.random.RandomState(0)
as_predicted = []
for _ in range(100):
    weights, prices = rng.uniform(0.1, 2, size=(2, 5))
    bundle, rates = cheapest_bundle(weights, prices, points=3), prices / weights
    one_seller = np.flatnonzero(bundle).tolist() == [rates.argmin()]
    as_predicted.append(one_seller and np.isclose(prices @ bundle, 3 * rates.min()))
assert all(as_predicted)
claim(
    "cheapest-feature",
    "Users buy only the feature with the lowest price per weight",
    where="Section 3",
    paper="always",
    ours=f"in {sum(as_predicted)} of {len(as_predicted)} random linear programs",
    holds=all(as_predicted),
    tolerance="costs agree to 1 part in 100,000",
    because="the solver's arithmetic is rounded",
)

X, budgets = rng.uniform(0, 1, size=(40, 3)), rng.uniform(1, 4, size=40)


def trade(rule: LinearRule, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return who buys at these prices, and what each seller earns."""
    shortfalls = np.maximum(0, -(X @ rule.weights + rule.bias))
    # The best bundle scales with the shortfall, so one program serves every user.
    bundle = cheapest_bundle(rule.weights, prices, points=1)
    bills = np.outer(shortfalls, bundle * np.where(bundle > 0, prices, 0))
    buys = (shortfalls > 0) & (bills.sum(axis=1) <= budgets * (1 + 1e-9))
    return buys, bills[buys].sum(axis=0)


rule = LinearRule([1, 2, 3], bias=-4)
best = simulate_market(rule, X, budgets)
proportional = best.price * rule.weights / np.linalg.norm(rule.weights)
earned = trade(rule, proportional)[1].sum()
rivals = proportional * rng.lognormal(
    0, np.repeat([[1], [0.05]], 100, axis=0), (200, 3)
)
best_rival = max(trade(rule, prices)[1].sum() for prices in rivals)
assert np.isclose(earned, best.revenue)
assert best_rival <= earned
claim(
    "proposition-1",
    "Proposition 1: equilibrium prices are proportional to the weights",
    where="Proposition 1",
    paper="such prices exist",
    ours=f"they earn {earned:.2f}; the best of {len(rivals)} other price vectors earns "
    f"{best_rival:.2f}",
    holds=best_rival <= earned,
    reading="The sellers cooperate to maximise their total revenue, as the paper assumes.",
)

# %% [markdown]
# For Proposition 2 we take the weights $(1, -2, 3)$. The paper writes the prices as
# $(\rho, 0, \dots, 0)$, where a zero means "not for sale".

# %% tags=["check"]
# Check.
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
totals = [(buys.sum(), paid.sum()) for buys, paid in markets.values()]
table(
    pd.DataFrame(totals, list(markets), ["buyers", "revenue"]),
    {"revenue": ".2f"},
    caption="What is for sale does not matter, unless the zeros are read as real prices.",
    emphasise=["feature 1, the others free"],
)
claim(
    "proposition-2",
    "Proposition 2: selling one feature changes neither revenue nor buyers",
    where="Proposition 2",
    paper="for any feature with a positive weight",
    ours=f"the same {straight.moved.sum()} buyers and revenue {straight.revenue:.2f}, with a "
    "negative weight in the classifier",
    holds=all(same[:3]),
    tolerance="revenues agree to 1 part in 100,000",
    because="the solver's arithmetic is rounded",
    note="In the paper's notation, a price of 0 marks a feature that is not for sale.",
)

rescaled = exact_price(straight.demand / 3, 100 * budgets)
factor = rescaled.price / straight.price
unchanged = np.array_equal(rescaled.buyers, straight.moved)
assert unchanged
claim(
    "scale",
    "Rescaling demand or budgets rescales the price, and nothing else",
    where="Section 3",
    paper="the same users cross",
    ours=f"a third of the demand and 100 times the budgets give {factor:.0f} times the price, and "
    f"{'the same' if unchanged else 'other'} buyers",
    holds=unchanged and np.isclose(factor, 300),
    tolerance="the factor is right to 1 part in 100,000",
    because="computer arithmetic is rounded",
)

# %% [markdown]
# ## The exact price
#
# <a id="check-can-brute-force-beat-it"></a>If [Theorem 1](02_exact_price.ipynb#price-is-a-limit)
# were false, some other price would beat every top price. We search for one with exact fractions,
# in markets of whole numbers from 0 to 6, where ties and zeros are common. The multiples of $1/120$
# include every possible top price, and a price between any two.


# %% tags=["check"]
# Check.
def revenue_at(
    price: Fraction | float, demand: list[int], budgets: list[int]
) -> Fraction | float:
    return sum(
        price * u for u, b in zip(demand, budgets, strict=True) if price * u <= b
    )


markets = np.random.RandomState(0).randint(0, 7, size=(200, 2, 8)).tolist()
grid = np.arange(
    6 * 120 + 1
)  # Prices in 120ths, so that all sums are of whole numbers.
agree = []
for demand, budgets in markets:
    bills = np.outer(grid, demand)
    earned = (bills * (bills <= 120 * np.array(budgets))).sum(axis=1)
    price = Fraction(int(grid[earned == earned.max()].max()), 120)
    found = exact_price(demand, budgets)
    searched = [float(price), float(revenue_at(price, demand, budgets))]
    agree.append(np.allclose([found.price, found.revenue], searched))
assert all(agree)
claim(
    "theorem-1",
    "Theorem 1: the best price is one user's top price",
    where="Theorem 1",
    paper="always",
    ours=f"in {sum(agree)} of {len(markets)} random markets, against {len(grid)} prices each",
    holds=all(agree),
    tolerance="price and revenue agree to 1 part in 100,000",
    because="the library rounds, while the brute-force search uses exact fractions",
)

# %% [markdown]
# <a id="a-misprint-that-matters"></a>The paper's Algorithm 1 keeps a running total of $u / b$.
# Buyers pay by the unit, so revenue needs a total of $u$, as in the paper's own proof and its
# Algorithm 2. With equal budgets the two agree. Otherwise two users are enough to tell them apart.


# %%
def price_as_printed(demand: np.ndarray, budgets: np.ndarray) -> float:
    top_prices = np.sort(np.divide(budgets, demand))[::-1]
    return top_prices[np.argmax(top_prices * np.cumsum(1 / top_prices))]


demand, budgets = [1, 4], [1, 8]
printed, exact = price_as_printed(demand, budgets), exact_price(demand, budgets).price
for name, price in {"as printed": printed, "corrected": exact}.items():
    print(f"{name:>10}: price {price}, revenue {revenue_at(price, demand, budgets)}")

# %% tags=["check"]
# Check.
assert revenue_at(printed, demand, budgets) < revenue_at(exact, demand, budgets)
trials = np.random.RandomState(1).uniform(1, 10, size=(200, 2, 8))
misses = sum(
    not np.isclose(price_as_printed(*trial), exact_price(*trial).price)
    for trial in trials
)
claim(
    "algorithm-1",
    "Algorithm 1 finds the best price",
    where="Algorithm 1",
    paper="always",
    ours=f"as printed it misses in {misses} of {len(trials)} random markets; corrected, it "
    "matches brute force",
    holds=misses == 0,
    tolerance="prices that agree to 1 part in 100,000 count as equal",
    because="computer arithmetic is rounded",
    cause="paper",
    note="This is a misprint. The algorithm is right once it adds up u in place of u / b.",
)

# %% [markdown]
# ## Who sets the price
#
# <a id="check-one-peak-each-and-never-early"></a>For each family of [chapter
# 3](03_price_setter.ipynb#which-distributions-qualify), we compute $D$ and $r$ on a fine grid,
# without the library, and count their peaks. The same code finds two peaks of revenue when demand
# comes in two distant groups, so the test can fail.


# %% tags=["check"]
# Check.
def examine(demand: object, upto: float) -> dict[str, float]:
    u = np.linspace(0, upto, 20_001)
    D = u * demand.pdf(u)
    r = cumulative_trapezoid(D, u) / u[1:]
    return {
        "peaks of D": len(find_peaks(D, prominence=1e-9)[0]),
        "peaks of r": len(find_peaks(r, prominence=1e-9)[0]),
        "û": u[D.argmax()],
        "u*": u[1 + r.argmax()],
        "u*, library": expected_price(demand).setter_demand,
    }


families = populations.demand_families()
found = pd.DataFrame(
    {name: examine(f, 1.1 * f.ppf(0.9999)) for name, f in families.items()}
).T
two_modes = stats.Mixture([stats.Normal(mu=mean, sigma=0.4) for mean in (2, 8)])
unique, late = found["peaks of r"] == 1, found["u*"] >= found["û"]
assert (unique & late).all()
assert np.allclose(found["u*"], found["u*, library"], rtol=1e-3)
assert examine(two_modes, 12)["peaks of r"] == 2

peaks = found[["û", "u*"]].assign(**{"u* / û": found["u*"] / found["û"]})
table(
    peaks.sort_values("u* / û"),
    ".2f",
    caption="Where D peaks, and where revenue does. They coincide only for uniform demand.",
    emphasise=["uniform"],
)
claim(
    "theorem-2",
    "Theorem 2: if u f(u) has one peak, so has revenue",
    where="Theorem 2",
    paper="a unique maximiser",
    ours=f"one peak in {unique.sum()} of {len(found)} families",
    holds=unique.all(),
    tolerance="a bump lower than one billionth is not counted as a peak",
    because="rounding can make such bumps",
)
claim(
    "corollary-1",
    "Corollary 1: the price setter is at or past the peak of u f(u)",
    where="Corollary 1",
    paper="u* ≥ û",
    ours=f"in {late.sum()} of {len(found)} families",
    holds=late.all(),
)
claim(
    "log-concave",
    "The named families meet the theorem's condition",
    where="Section 5.1",
    paper="eleven families",
    source="the footnote after Theorem 2",
    ours=f"u f(u) has one peak in {(found['peaks of D'] == 1).sum()} of {len(found)}",
    holds=(found["peaks of D"] == 1).all(),
    tolerance="a bump lower than one billionth is not counted as a peak",
    because="rounding can make such bumps",
)

# %% [markdown]
# <a id="a-slip-in-the-falling-case"></a>The paper's proof of Theorem 2 says that if $D$ only falls,
# so does revenue, and the left end of the interval is best. That step is wrong. On an interval that
# starts at 0, the case cannot arise: $f$ would be at least a multiple of $1/u$ near 0, and have an
# infinite area. On one that starts above 0, the left end has no buyers and earns nothing. [Our
# proof](03_price_setter.ipynb#unique-price) covers the case. An example is the Pareto density
# $2 / u^3$ from 1 upwards.

# %% tags=["check"]
# Check.
pareto = stats.pareto(2)
best = expected_price(pareto)
at_left_end = expected_revenue(pareto, [1])[0]
assert np.isclose(best.setter_demand, 2)  # By hand: r(u) = 2 / u - 2 / u².
claim(
    "falling-case",
    "Proof of Theorem 2: if u f(u) falls, the left end earns most",
    where="Theorem 2",
    paper="u* is the left end",
    ours=f"for Pareto demand from 1, the left end earns {at_left_end:.2f}, and "
    f"u* = {best.setter_demand:.2f} earns {best.revenue:.2f}",
    holds=at_left_end >= best.revenue,
    cause="paper",
    note="Only this step of the proof is wrong. The theorem is true.",
)
rising = stats.uniform(0, 3)
assert (np.diff(expected_revenue(rising, np.linspace(0.1, 3, 30))) > 0).all()
claim(
    "observation-2",
    "If revenue only rises, the best cut-off is the right end",
    where="Observation 2",
    paper="always",
    ours=f"for uniform demand up to 3, it is {expected_price(rising).setter_demand:.2f}",
    holds=np.isclose(expected_price(rising).setter_demand, 3),
)
near_zero = [
    expected_revenue(each, [1e-6, 1e-3, 1e-1])
    for each in (stats.expon(), stats.beta(0.2, 1), stats.beta(0.5, 4))
]
claim(
    "observation-3",
    "If revenue only falls, the best cut-off is 0",
    where="Observation 3",
    paper="whenever it falls throughout",
    ours="it never does: revenue is at most the share who buy, so it starts at 0, and it rises "
    f"from there in {sum((np.diff(each) > 0).all() for each in near_zero)} of 3 steep densities",
    holds=all((np.diff(each) > 0).all() for each in near_zero),
    reading="It is true only because no density meets its condition.",
)

# %% [markdown]
# ## Beta and uniform demand
#
# SymPy repeats the algebra of [chapter 4](04_beta_and_uniform.ipynb), and random shapes and
# intervals test it numerically.

# %% tags=["check"]
# Check.
u, a1, a2 = sympy.symbols("u a1 a2", positive=True)
D = u**a1 * (1 - u) ** (a2 - 1)
(peak,) = sympy.solve(sympy.simplify(D.diff(u) / D), u)
assert sympy.simplify(peak - a1 / (a1 + a2 - 1)) == 0

grid = np.linspace(0.001, 0.999, 999)
shapes = np.random.RandomState(0).lognormal(0.5, 1, size=(300, 2))
peak_at = sympy.lambdify((a1, a2), peak)
as_stated = []
for shape in shapes:
    turn = peak_at(*shape) if shape[1] > 1 else np.inf
    rising = np.diff(np.log(grid) + stats.beta.logpdf(grid, *shape)) > 0
    as_stated.append(
        rising[grid[1:] < turn].all() and not rising[grid[:-1] > turn].any()
    )
assert all(as_stated)
claim(
    "theorem-3",
    "Theorem 3: for Beta demand, u f(u) rises or has one peak",
    where="Theorem 3",
    paper="for all shapes on [0, 1]",
    ours=f"by SymPy, and on a grid for {sum(as_stated)} of {len(shapes)} random shapes",
    holds=all(as_stated),
)

v, nearest, width = sympy.symbols("v nearest width", positive=True)
slope = sympy.expand((sympy.integrate(v / width, (v, nearest, u)) / u).diff(u))
assert slope.is_positive
intervals = np.random.RandomState(0).uniform(0.1, 10, size=(20, 2))
everyone = [
    expected_price(stats.uniform(*ends)).crossing > 1 - 1e-9 for ends in intervals
]
assert all(everyone)
claim(
    "theorem-4",
    "Theorem 4: under uniform demand the last user sets the price",
    where="Theorem 4",
    paper="on every interval",
    ours=f"by SymPy, and numerically on {sum(everyone)} of {len(intervals)} random intervals",
    holds=slope.is_positive and all(everyone),
    tolerance="the share who cross is within one billionth of 1",
    because="the best cut-off is found by a numerical search",
)

# %% [markdown]
# The paper moves its Beta distributions to $[1, 10]$, and its text names only Beta(0.5, 2) and
# Beta(0.5, 4). The other shapes, here and in the chapter, are our choice.

# %% tags=["hide-input"]
SHAPES = [(a1, a2) for a1 in (0.5, 1, 2, 4) for a2 in (0.5, 1, 2, 4)]
wide_range = {
    "Beta({:g}, {:g})".format(*a): stats.beta(*a, loc=1, scale=9) for a in SHAPES
}
figure(
    gallery(wide_range, upto=10, height=70),
    description="A grid of sixteen Beta densities with their revenue curves. Everyone crosses in "
    "the half whose second shape is at most 1, and the fewest cross for Beta(0.5, 4).",
    caption="The fewest cross for Beta(0.5, 4), where most users are close to the boundary and "
    "the rest are spread thinly behind them.",
    redraws="Figure 8",
)

# %% tags=["check"]
# Check.
crossing = pd.Series(
    {name: expected_price(f).crossing for name, f in wide_range.items()}
)
unshifted = pd.Series([expected_price(stats.beta(*a)).crossing for a in SHAPES])
lowest = crossing.idxmin()
assert lowest == "Beta(0.5, 4)"
# The same share by another route: a finite market of evenly spaced quantiles.
crowd = wide_range[lowest].ppf((np.arange(20_000) + 0.5) / 20_000)
assert abs(exact_price(crowd, None).buyers.mean() - crossing[lowest]) < 1e-3
claim(
    "almost-all-cross",
    "Under Beta demand, almost everyone crosses",
    where="Figure 3",
    paper="over 95% for most shapes",
    source="the text of Section 5.1",
    ours=f"over 95% for {(crossing > 0.95).sum()} of {len(crossing)} shapes",
    holds=(crossing > 0.95).mean() > 0.5,
    tolerance="“most” means more than half of the shapes",
    because="the paper gives no count",
    note="The grid of shapes is our choice.",
)
claim(
    "eightieth-percentile",
    "The price setter is at the 80th percentile or beyond",
    where="Figure 8",
    paper="at least 80% cross, for the shapes it plots",
    source="the text of Appendix A.2",
    ours=f"{crossing[lowest]:.0%} for {lowest} on [1, 10]; at least 80% for "
    f"{(crossing >= 0.8).sum()} of {len(crossing)} shapes",
    holds=crossing.min() >= 0.8,
    cause="setup",
    note="The paper's text gives neither the shapes nor the interval of this figure. On "
    f"[0, 1], at least {unshifted.min():.0%} cross for every shape in our grid.",
)

# %% [markdown]
# ## Why prices jump
#
# These cards measure the figures of [chapter 5](05_price_jumps.ipynb). The tie is checked with
# exact fractions, since rounded arithmetic cannot confirm one.

# %% tags=["check"]
# Check.
regulars = list(populations.FIVE_DEMANDS.values())
markets = [exact_price([*regulars, u], None) for u in np.linspace(1, 10, 451)]
path = pd.DataFrame([(m.price, m.setter) for m in markets], columns=["price", "user"])
path["reign"] = (path.user != path.user.shift()).cumsum()
steps = path.price.pct_change()[path.reign.diff() > 0]
ups, downs = (steps > 0.1).sum(), (steps < -0.1).sum()
reigns = path.groupby("user").reign.nunique()
claim(
    "sensitivity",
    "One moving user makes the price jump, up as well as down",
    paper="jumps both ways, and price setters recur",
    ours=f"{ups} jumps up and {downs} down of over 10%; one user leads {reigns.max()} times",
    holds=ups and downs and reigns.max() > 1,
    where="Figure 11",
    note="The paper does not list its five users, so ours are made up to show the effect.",
)

curves = [revenue_curve(demand, None) for demand in populations.three_small_samples()]
setters = [curve.revenue.idxmax() for curve in curves]
best_prices = [curve.price[curve.revenue.idxmax()] for curve in curves]
assert len(set(setters)) > 1
assert np.allclose([curve.revenue[0] for curve in curves], 1)
claim(
    "first-revenue",
    "Small samples from one distribution have different price setters and prices",
    where="Figure 10",
    paper="three samples of ten users differ considerably",
    ours=f"the setters are at places {', '.join(str(i + 1) for i in setters)} of the queue, "
    f"and the prices are {', '.join(f'{price:.2f}' for price in best_prices)}",
    holds=len(set(setters)) > 1,
    note="The paper also says that revenue per user starts at 1 / m, for m users. That is true "
    "by definition, so we do not count it as evidence.",
)


def revenues(demand: list[Fraction]) -> list[Fraction]:
    return [sum(u for u in demand if u <= cut_off) / cut_off for cut_off in demand]


demand = [Fraction(1)]
while len(demand) < 40:
    demand.append(2 * sum(demand))
tied = revenues(demand).count(max(revenues(demand)))
assert revenues(demand) == [1] + 39 * [Fraction(3, 2)]
claim(
    "proposition-3",
    "Proposition 3: all candidates but the first can tie",
    paper="for any m ≥ 3",
    ours=f"{tied} of {len(demand)} earn exactly {max(revenues(demand))}",
    holds=tied == len(demand) - 1,
    where="Proposition 3",
)

# %% [markdown]
# <a id="check-do-they-settle-on-the-expected-values"></a>A sample's price and revenue should
# approach those of an endless crowd.

# %% tags=["check"]
# Check.
crowd = populations.thin_tail()
endless = expected_price(crowd)


def sample_errors(size: int, seed: int) -> dict[str, float]:
    market = exact_price(crowd.rvs(size, random_state=seed), None)
    return {
        "users": size,
        "price": abs(market.price / endless.price - 1),
        "revenue": abs(market.revenue / size / endless.revenue - 1),
    }


sizes = [10, 30, 100, 300, 1000, 3000, 10_000]
errors = pd.DataFrame(
    sample_errors(size, seed) for size in sizes for seed in range(100)
)
errors = errors.groupby("users").mean()
settles = (errors.diff().dropna() < 0).all(axis=None) and errors.iloc[-1].max() < 0.05
assert settles
assert (errors.price > errors.revenue).loc[30:].all()
table(
    errors.iloc[::2].rename(index="{:,}".format),
    ".1%",
    caption="Mean relative error in 100 samples. The price settles more slowly than the revenue.",
    emphasise=["10,000"],
)
claim(
    "large-samples",
    "Price and revenue settle as the sample grows",
    paper="they stabilise",
    ours=f"the price's mean error falls from {errors.price.iloc[0]:.0%} with 10 users to "
    f"{errors.price.iloc[-1]:.0%} with 10,000",
    holds=settles,
    where="Figure 12",
    tolerance="both errors fall at every size, and end under 5%",
    because="the paper gives no number, and a finite sample always keeps some error",
)

# %% [markdown]
# ## A higher bar
#
# <a id="check-where-is-the-jump"></a>[Chapter 6](06_higher_bar.ipynb) follows one sample. The paper
# gives no sample size, so here we take twenty samples of 1,000 users.

# %% tags=["hide-input"]
THRESHOLDS = np.linspace(-1, 5, 49)
MEASURES = {
    "accuracy": "accuracy",
    "positive_crossers": "positives who cross",
    "negative_crossers": "negatives who cross",
}
samples = {
    (richest, seed): populations.two_bells(seed, richest)
    for richest in (1, 3, 5)
    for seed in range(20)
}
runs = pd.DataFrame(
    {
        "richest": richest,
        "seed": seed,
        "threshold": t,
        **deploy(users, t).summary(MEASURES),
    }
    for (richest, seed), users in samples.items()
    for t in THRESHOLDS
)
long = runs.rename(columns=MEASURES).melt(
    ["richest", "threshold"], list(MEASURES.values()), var_name="measure"
)
colours = [INK, CLASS_COLOURS["positive"], CLASS_COLOURS["negative"]]
measures = series("measure", list(MEASURES.values()), colours) | {
    "legend": {"columns": 1}
}
REMARKS = {
    1: note("both classes cross", 4, 0.96, dx=-4, dy=24),
    3: note("the sample\ndecides", 3.2, 0.3, dx=0, dy=0),
    5: note("negatives drop out", 0.8, 0.3, dy=-10),
}
outcomes = [
    alt.layer(
        spread(
            rows,
            quantity("threshold", domain=[-1, 5]),
            share("value", "share"),
            measures,
        ),
        REMARKS[richest],
    ).properties(
        title=f"Budgets from 1 to {richest}" if richest > 1 else "Equal budgets"
    )
    for richest, rows in long.groupby("richest")
]
figure(
    panels(*outcomes),
    description="Accuracy and the crossers of each class against the threshold, for top budgets "
    "of 1, 3 and 5. Accuracy stays near a half for 1, is high in some samples for 3, and jumps to "
    "near 1 for 5.",
    caption="Lines are medians, and bands hold the middle 80% of samples. With budgets from 1 to "
    "3, some samples jump and others never do.",
    redraws="Figure 5",
    legend=True,
)


# %% tags=["remove-cell"]
# Check.
def accuracy_as_printed(users: pd.DataFrame, threshold: float) -> float:
    demand = threshold - users.x
    buys = users.budget / demand >= price_as_printed(demand, users.budget)
    return np.mean(buys == users.y)


accuracy = runs.pivot_table("accuracy", ["richest", "seed"], "threshold")
typical = accuracy.groupby("richest").median()
as_printed = np.median([accuracy_as_printed(samples[5, seed], 2) for seed in range(20)])
assert as_printed < 0.7
quote(as_printed=f"{as_printed:.1%}", corrected=f"{typical.loc[5, 2]:.1%}")

# %% [markdown]
# The jump confirms that Algorithm 1 is misprinted. With budgets from 1 to 5 and a threshold of 2,
# the median accuracy is <span data-quote="corrected">96.3%</span> with our version and
# <span data-quote="as_printed">55.9%</span> with the printed one, which would lose the paper's own
# result.

# %% tags=["check"]
# Check.
jump = typical.loc[5].gt(0.9).idxmax()
assert typical.loc[1].max() < 0.6
assert (typical.loc[5, jump:] > 0.9).all()
good = accuracy.loc[3] > 0.9
returns = good.any(axis=1) & ~good[5]
window = [good[returns].iloc[:, ::way].idxmax(axis=1).median() for way in (1, -1)]
claim(
    "equal-budgets",
    "With equal budgets no threshold works, though the classes are separable",
    paper="at most 55%",
    ours=f"at most {typical.loc[1].max():.1%} (median of {len(good)} samples)",
    holds=typical.loc[1].max() <= 0.555,
    where="Figure 5",
    source="the text of Section 5.2",
    tolerance="up to 55.5%",
    because="the paper rounds to a whole percentage",
)
claim(
    "jump",
    "With budgets from 1 to 5, accuracy jumps and stays high",
    paper="to about 95%, from a threshold of about 0.75",
    ours=f"to between {typical.loc[5, jump:].min():.1%} and {typical.loc[5].max():.1%}, from a "
    f"threshold of {jump:g}",
    holds=abs(jump - 0.75) <= 0.25 and typical.loc[5, jump:].min() > 0.9,
    reading="Algorithm 1 adds up u, not u / b." if as_printed < 0.9 else "",
    where="Figure 5",
    source="the text of Section 5.2",
    tolerance="a threshold within 0.25 of the paper's, and accuracy above 90%",
    because="both published numbers are approximate, and our thresholds are 0.125 apart",
)
claim(
    "window",
    "With budgets from 1 to 3, only a window of thresholds works",
    paper="from 1 to 2",
    ours=f"{returns.sum()} of {len(good)} samples have such a window, typically from "
    f"{window[0]:.1f} to {window[1]:.1f}; {(~good.any(axis=1)).sum()} never jump",
    holds=returns.mean() >= 0.25 and np.allclose(window, [1, 2], rtol=0, atol=0.25),
    where="Figure 5",
    source="the text of Section 5.2",
    tolerance="a window in at least a quarter of the samples, with each end within 0.25",
    because="the ends get the same allowance as the jump, and the paper may show one sample",
    cause="setup",
    note="The paper gives no sample size. The two hills of revenue are almost level here, so "
    "the sample decides where the window ends.",
)

# %% [markdown]
# ### Clusters
#
# The paper conjectures that when demand comes in clusters, the price setter stands at the far end
# of one. We test two normal clusters with equal budgets, in an endless crowd, and vary the gap
# between them, the distance of the nearer one, and their width. The numbers are our choice.

# %% tags=["hide-input"]
NEAR = 0.65


def clusters(distance: float = 2, gap: float = 8, width: float = 0.3) -> stats.Mixture:
    """Put most users at the given distance, and the rest a gap behind them."""
    parts = [stats.Normal(mu=mean, sigma=width) for mean in (distance, distance + gap)]
    return stats.Mixture(parts, weights=[NEAR, 1 - NEAR])


ranges = {
    "gap": np.linspace(1, 13, 25),
    "distance": np.linspace(1, 7, 25),
    "width": np.linspace(0.05, 0.65, 25),
}
sweeps = pd.DataFrame(
    {"varied": name, "value": value, **vars(expected_price(clusters(**{name: value})))}
    for name, values in ranges.items()
    for value in values
)
examples = {
    f"{name} {value:.2g}": clusters(**{name: value})
    for name, values in ranges.items()
    for value in values[::8]
}
figure(
    gallery(examples, upto=17, height=70),
    description="Twelve two-cluster demands with their revenue curves. Each curve has a peak just "
    "past each cluster, and the higher one sets the price.",
    caption="Revenue has a peak at the far end of each cluster. Sellers serve only the near one "
    "when the gap is large, the distance is small, or the clusters are narrow.",
    redraws="Figure 15",
)
traces = [
    alt.Chart(rows, height=150)
    .mark_circle(size=24, opacity=1)
    .encode(
        x=quantity("value", name, [rows.value.min(), rows.value.max()]),
        y=share("crossing", "users who cross", lowest=0.4),
    )
    + guide("the near cluster", y=NEAR)
    for name, rows in sweeps.groupby("varied", sort=False)
]
figure(
    panels(*traces),
    description="The share who cross against gap, distance and width. In each it takes values "
    "just under 65% or just under 100%, and none in between.",
    caption="Either nearly all of the near cluster crosses, or nearly everybody does. Sellers "
    "never stop in the middle of a cluster.",
    redraws="Figure 15",
)

# %% tags=["check"]
# Check.
near = sweeps.crossing <= NEAR
within_cluster = np.where(
    near, sweeps.crossing / NEAR, (sweeps.crossing - NEAR) / (1 - NEAR)
)
jumps = near.groupby(sweeps.varied).nunique() == 2
assert within_cluster.min() > 0.8
assert jumps.all()
claim(
    "clusters",
    "The price setter is at the far end of a cluster, and jumps between them",
    paper="a conjecture, seen for mixtures of two normals",
    ours=f"past {within_cluster.min():.0%} of her cluster in all {len(sweeps)} mixtures, with a "
    f"jump in {jumps.sum()} of {len(jumps)} sweeps",
    holds=within_cluster.min() > 0.8 and jumps.all(),
    where="Figure 15",
    tolerance="the far end means the last fifth of a cluster",
    because="the paper says that the setter is almost extreme, and gives no number",
)

# %% [markdown]
# ### Budgets that fall with demand
#
# <a id="check-how-much-inequality-does-it-take"></a>With [the
# budgets](06_higher_bar.ipynb#unequal-budgets) $b = u^{-\alpha}$, the nearest user has 1 and the
# furthest has $2^{-\alpha}$. The paper calls these $b_{\min}$ and $b_{\max}$, the wrong way round.
# It measures inequality by the **Gini coefficient**: the mean difference between two budgets,
# divided by twice the mean budget. That is 0 when budgets are equal, and near 1 when one user has
# everything.
#
# The paper gives no sample size, and here it matters. Stretching a larger sample to run from 1 to 2
# squeezes its ordinary users together, so their budgets are more alike. We try three sizes.


# %% tags=["hide-input"]
def gini(budgets: np.ndarray) -> float:
    count = len(budgets)
    # A budget is added for each one below it, and subtracted for each above.
    return (2 * np.arange(count) - count + 1) @ np.sort(budgets) / count / budgets.sum()


def settle(demand: np.ndarray, alpha: float) -> dict[str, float]:
    budgets = demand**-alpha
    market = exact_price(demand, budgets)
    return {
        "crossing": market.buyers.mean(),
        "price": market.price,
        "gini": gini(budgets),
    }


def revenue_outline(demand: np.ndarray, alpha: int) -> pd.DataFrame:
    curve = revenue_curve(demand, demand**-alpha)
    rows = pd.DataFrame(
        {
            "alpha": alpha,
            "u": (curve.price ** (-1 / (1 + alpha))).round(3),
            "relative": curve.revenue / curve.revenue.max(),
            "best": curve.index == curve.revenue.idxmax(),
        }
    )
    return rows[rows.best | ~rows.u.round(2).duplicated()]


COUNTS, ALPHAS = [1000, 10_000, 100_000], [0, 1, 2, 4, 8, 12, 16, 24, 32]
runs = pd.DataFrame(
    {"users": count, "alpha": alpha, **settle(demand, alpha)}
    for count in COUNTS
    for demand in (populations.bell_of_demand(seed, count) for seed in range(20))
    for alpha in ALPHAS
)
typical = runs.groupby(["users", "alpha"]).median()

SHOWN = [0, 4, 8, 16, 32]
demand = populations.bell_of_demand(0, 10_000)
lines = alt.Chart(pd.concat(revenue_outline(demand, alpha) for alpha in SHOWN)).encode(
    x=quantity("u", "demand of the last buyer", [1, 2]),
    y=share("relative", "revenue, as a share of the best"),
    color=series("alpha", SHOWN, title="α"),
)
peaks = lines.transform_filter("datum.best").mark_point(size=160, opacity=1)
alpha_axis, crossing = (
    quantity("alpha", "α", [0, 32]),
    share("crossing", "users who cross"),
)
by_size = series("users", COUNTS, title="users")
price_axis = quantity(
    "price", domain=[1e-4, 1], log=True, format="~g", values=[1e-4, 1e-3, 0.01, 0.1, 1]
)
against_gini = alt.Chart(typical.reset_index()).mark_line(point=True)
against_gini = against_gini.encode(
    x=quantity("gini", "Gini coefficient of budgets", [0, 1]), y=crossing, color=by_size
)
figure(
    panels(
        (lines.mark_line() + peaks).properties(title="Revenue, for 10,000 users"),
        spread(runs, alpha_axis, price_axis, by_size).properties(title="Price"),
        spread(runs, alpha_axis, crossing, by_size).properties(title="Crossing"),
        alt.layer(
            against_gini,
            note("the three sizes\nnearly agree", 0.45, 0.52),
            title="Crossing against inequality",
        ),
    ).resolve_scale(color="independent"),
    description="Four panels: revenue curves whose peak moves left as alpha grows; the price; the "
    "share who cross, which falls with alpha at a rate that depends on sample size; and that share "
    "against the Gini coefficient, where the three sizes nearly coincide.",
    caption="As α grows, the peak of revenue moves towards nearer users, and fewer cross. The "
    "price falls as users get poorer, and rises again once sellers serve only the richest few. "
    "Lines are medians of twenty samples, and bands hold the middle 80%.",
    redraws="Figure 4",
    legend=True,
)

# %% tags=["check"]
# Check.
few = np.array([1.0, 2, 2, 9])
assert np.isclose(gini(few), np.abs(few[:, None] - few).mean() / (2 * few.mean()))
by_alpha = typical.crossing.unstack("users")
falls = (by_alpha.diff().dropna() <= 0).all(axis=None)
gini_needed = runs.gini[runs.crossing < 0.1].min()
assert falls
assert gini_needed > 0.7

huge = (populations.bell_of_demand(seed, 1_000_000) for seed in range(5))
million = np.median([settle(demand, 16)["crossing"] for demand in huge])
at_16 = by_alpha.loc[16]
gini_at_half = [
    np.interp(0.5, rows.crossing[::-1], rows.gini[::-1])
    for _, rows in typical.groupby("users")
]
claim(
    "alpha-reduces-crossing",
    "With b = u^−α, fewer cross as α grows",
    paper="a steady fall",
    ours=f"from {by_alpha[10_000][0]:.0%} at α = 0 to {by_alpha[10_000][8]:.0%} at α = 8 and "
    f"{by_alpha[10_000][32]:.2%} at α = 32, with 10,000 users",
    holds=falls,
    where="Figure 4",
)
claim(
    "alpha-16",
    "Many still cross at α = 16",
    paper="30%, sample size not given",
    ours="medians of "
    + ", ".join(f"{crossed:.0%} with {n:,}" for n, crossed in at_16.items())
    + " users",
    holds=(abs(at_16 - 0.3) < 0.03).any(),
    note=f"A million users give {million:.0%}. The share keeps growing with the sample, so "
    "finding a size that matches does not confirm the paper's number.",
    where="Section 5.1",
    source="the text of Section 5.1",
    tolerance="within 3 points, at any of our three sample sizes",
    because="the paper's figure is a round number, and its sample is not ours",
    cause="setup",
)
claim(
    "gini",
    "Only extreme inequality stops mass crossing",
    paper="a Gini coefficient near 1",
    ours=f"fewer than half cross once the Gini passes {min(gini_at_half):.2f} to "
    f"{max(gini_at_half):.2f}, depending on the sample size; the lowest Gini with under 10% "
    f"crossing is {gini_needed:.2f}",
    holds=min(gini_at_half) > 0.9,
    where="Figure 4",
    source="the caption of Figure 4",
    tolerance="mass crossing means that most users cross, and near 1 means above 0.9",
    because="the paper defines neither, and these are the ordinary meanings of the words",
    note="The paper's weaker point stands: keeping nearly everyone out takes great "
    "inequality.",
)

# %% [markdown]
# ## Separation
#
# We try each feature of [chapter 7](07_separation.ipynb) at 31 thresholds, and take the median
# accuracy of twenty samples.


# %% tags=["check"]
# Check.
def median_accuracy(
    samples: list[pd.DataFrame], thresholds: np.ndarray
) -> pd.DataFrame:
    medians = {
        x: [
            np.median([deploy(users, t, x).accuracy for users in samples])
            for t in thresholds
        ]
        for x in ("x1", "x2")
    }
    return pd.DataFrame(medians, thresholds)


samples = [populations.signal_and_noise(seed) for seed in range(20)]
typical = median_accuracy(samples, np.linspace(-0.5, 2.5, 31).round(1))
among_data, beyond = typical.x1.loc[:1.2].max(), typical.x1.loc[1.5:].min()
assert among_data < 0.35
assert min(beyond, typical.x2.loc[0.5]) > 0.95
claim(
    "noise-separates",
    "A classifier on pure noise can be accurate after the market",
    paper="96%",
    ours=f"{typical.x2.loc[0.5]:.1%} at threshold 0.5, and up to {typical.x2.max():.1%}",
    holds=typical.x2.max() >= 0.96,
    where="Figure 6",
    source="the text of Section 5.3",
)
claim(
    "informative-fails",
    "On the informative feature, no threshold works",
    paper="29% at best",
    ours=f"{among_data:.1%} at best up to threshold 1.2, but {beyond:.1%} or more from 1.5",
    holds=typical.x1.max() < 0.35,
    where="Figure 6",
    source="the text of Section 5.3",
    tolerance="under 35% at every threshold",
    because="the paper's sample is not ours, and accepting everybody already gives 25%",
    note="We agree on the thresholds that lie among the users. Beyond them the rule is an entrance "
    "fee, which works on either feature. The paper does not say how far it looked.",
)

samples = [populations.unrelated_budgets(seed) for seed in range(20)]
typical = median_accuracy(samples, np.linspace(-1, 2, 31).round(1))
assert typical.x2.max() > typical.x1.max() + 0.1
claim(
    "independent-budgets",
    "If budgets are unrelated to labels, the informative feature wins",
    paper="feature 2 beats feature 1",
    ours=f"{typical.x2.max():.1%} against {typical.x1.max():.1%}",
    holds=typical.x2.max() > typical.x1.max(),
    where="Figure 14",
)

# %% [markdown]
# For a feature that points the wrong way, the paper gives positives a budget $b_1$ and negatives
# none. But negatives with no money could never cross, so every $b_1$ would be perfect, which is not
# what its figure shows. We give them 1. The **gap** is the positives' mean feature less the
# negatives', and the rule can only accept high values.


# %% tags=["hide-input"]
def best_accuracy(gap: float, rich: float, positives: float, seed: int) -> float:
    """Return the best accuracy of any threshold; ``rich=0`` closes the market."""
    y = np.arange(400) < 400 * positives
    x = np.random.RandomState(seed).normal(gap * (y - 0.5), 0.15)[:, None]
    budgets = np.where(y, rich, 1 if rich else 0)
    rules = (LinearRule([1], -t) for t in np.r_[np.linspace(-1, 1.5, 21), 2, 3, 5])
    return max(simulate_market(rule, x, budgets, y).accuracy for rule in rules)


inverted = pd.DataFrame(
    {
        "positives": pi,
        "rich": rich,
        "gap": gap,
        "accuracy": best_accuracy(gap, rich, pi, seed),
    }
    for pi in (0.5, 0.3)
    for rich in (0, 1, 1.5, 2, 2.5)
    for gap in np.linspace(-1, 1, 9)
    for seed in range(5)
)
names = {0: "no market", 1: "1", 1.5: "1.5", 2: "2", 2.5: "2.5"}
shades = [GREY, *RAMP[:3], RAMP[-1]]
by_budget = series("budget", list(names.values()), shades, title="positives' budget")
REMARKS = {
    0.5: note("a misleading\nfeature works", -0.8, 0.99, dx=8, dy=26),
    0.3: note("sellers keep serving\nthe negatives", 0.9, 0.37, dx=-4, dy=-66),
}
figure(
    panels(
        *(
            alt.layer(
                spread(
                    rows.assign(budget=rows.rich.map(names)),
                    quantity("gap", domain=[-1, 1]),
                    share("accuracy", "best accuracy", 0.2),
                    by_budget,
                ),
                REMARKS[pi],
                title=f"{pi:.0%} positive",
            )
            for pi, rows in inverted.groupby("positives", sort=False)
        )
    ),
    description="Best accuracy against the gap between class means, by budget and with no market. "
    "With balanced classes and budget 2.5 it is near perfect throughout. With 30% positives all "
    "market curves are low, and peak near a gap of zero.",
    caption="The best threshold up to 5, over five samples. A far threshold shuts the negatives "
    "out only if the share of positives times their budget exceeds 1. At the budget 2.5, that "
    "product is 1.25 in the first panel and 0.75 in the second.",
    redraws="Figure 16",
    legend=True,
)

# %% tags=["check"]
# Check.
best = inverted.pivot_table("accuracy", ["positives", "rich"], "gap", "median")
scarce = best.loc[0.3].drop(0)
reverse_wins = scarce.loc[:, -0.5:-0.25].max(axis=1) > scarce.loc[:, 0.25:].max(axis=1)
assert reverse_wins.index[~reverse_wins].tolist() == [1]
claim(
    "inverted",
    "Markets can be accurate when the feature points the wrong way",
    paper="100% at negative gaps, for larger budgets",
    ours=f"{best.loc[(0.5, 2.5), -1]:.1%} at a gap of −1, with budget 2.5 and balanced classes",
    holds=best.loc[(0.5, 2.5), -1] > 0.98,
    reading="Negatives have the budget 1, not 0.",
    where="Figure 16",
    source="the text of Appendix B.4",
    tolerance="above 98%",
    because="a few users in the tail of a random sample can end on the wrong side",
)
claim(
    "inverted-better",
    "With 30% positives, a moderate negative gap beats a positive one",
    paper="for all four budgets",
    ours=f"for {reverse_wins.sum()} of {len(scarce)} budgets; at 2.5, {scarce.loc[2.5, -0.25]:.1%} "
    f"at a gap of −0.25 and {scarce.loc[2.5, 0.25]:.1%} at 0.25",
    holds=reverse_wins.all(),
    reading="Negatives have the budget 1, not 0.",
    where="Figure 16",
    source="the text of Appendix B.4",
    cause="setup",
    note="It fails only when positives have the budget 1, where our own choice for the "
    "negatives makes all budgets equal.",
)
ungamed = best.loc[(0.5, 0), :0]
claim(
    "inverted-benchmark",
    "With no market, accuracy keeps falling as the gap turns negative",
    paper="a falling line",
    ours=f"it stays between {ungamed.min():.0%} and {ungamed.max():.0%} at gaps up to 0",
    holds=ungamed.iloc[0] < ungamed.iloc[-1] - 0.1,
    where="Figure 16",
    source="the text of Appendix B.4",
    tolerance="a fall of over 10 points",
    because="the paper gives no number, and sampling alone moves ours by a few",
    cause="setup",
    note="Our benchmark may choose its threshold, and so never does worse than one decision for "
    "all. The paper does not say how its own was chosen.",
)

# %% [markdown]
# ## The smooth price
#
# <a id="check-the-same-function-and-the-right-limit"></a>The printed Algorithm 2 differs from
# [ours](08_smooth_price.ipynb#two-hard-steps-softened) in three ways. It normalises $u / b$ only
# after sorting, too late to affect the blur. It takes a dot product where it needs one revenue for
# each place. And it multiplies the result by the smallest $u / b$. Even with the dot product
# repaired and both blurs almost off, it is wrong by that last factor.


# %% tags=["check"]
# Check.
def smooth_as_printed(
    demand: np.ndarray, budgets: np.ndarray, T: float, beta: float
) -> float:
    ratios = demand / budgets
    P = softmax(-np.abs(np.sort(ratios)[:, None] - ratios) / T, axis=1)
    prices = 1 / (P @ ratios)
    revenue = (
        prices * (P @ demand).cumsum()
    )  # Granting that the dot product is a misprint.
    return prices @ softmax(beta * revenue) * ratios.min()


demand, budgets = populations.six_rejected().to_numpy(float).T
printed = smooth_as_printed(demand, budgets, T=1e-6, beta=1e6)
ours = smooth_price(
    demand, budgets, sort_temperature=1e-6, revenue_sharpness=1e6
).item()
assert np.isclose(ours, exact_price(demand, budgets).price)


def relative_error(market: np.ndarray, T: float) -> float:
    price = smooth_price(*market, sort_temperature=T, revenue_sharpness=1 / T).item()
    return abs(price / exact_price(*market).price - 1)


markets = np.random.RandomState(0).lognormal(size=(30, 2, 100))
typical = pd.Series(
    {
        f"{T:g}": np.median([relative_error(market, T) for market in markets])
        for T in (10, 1, 0.1, 0.01)
    }
)
converges = typical.is_monotonic_decreasing and typical.iloc[-1] < 1e-3
assert converges
table(
    typical.to_frame("median error").rename_axis("T = 1 / β"),
    ".2%",
    caption="Our smooth price closes in on the exact one, in thirty random markets.",
    emphasise=["0.01"],
)
claim(
    "algorithm-2",
    "Algorithm 2 tends to the exact price",
    paper="as both blurs vanish",
    ours=f"the median error falls from {typical.iloc[0]:.0%} to {typical.iloc[-1]:.2%}; as "
    f"printed, it gives {printed:.1f} for a price of {ours:.1f}",
    holds=converges and np.isclose(printed, ours),
    cause="paper",
    where="Algorithm 2",
    tolerance="a median error that falls at every step, to under 0.1%",
    because="some blur remains at the last step",
    note="These are misprints. It is right once only the sorted keys are normalised, and prices "
    "multiply units entry by entry. If several prices tie, it tends to their average.",
)

# %% [markdown]
# The paper's softmax has a "temperature" of 0.01. A temperature usually divides, which would mean
# $\beta = 100$ and hardly any blur. The authors' code (their submission repository, MASC-ICML/MASC)
# multiplies the batch's total revenue by it. We follow the code. On Adult, [the sharpness
# matters](d_experiment_notes.ipynb#the-leap).
#
# <a id="small-batches-smooth-the-price-too"></a>The paper also remarks that mini-batches smooth the
# price. We test that at the exact price, on 5,000 users with equal budgets. Of these, 60% have a
# demand of 1, and the rest share a larger one.

# %% tags=["hide-input"]
is_near = np.arange(5000) < 3000
shuffler = np.random.RandomState(0)
batches = [shuffler.choice(5000, 500, replace=False) for _ in range(50)]


def whole_and_batched(far: float) -> dict[str, float]:
    crowd = np.where(is_near, 1, far)
    in_batches = [exact_price(crowd[batch], None).price for batch in batches]
    return {"all users": exact_price(crowd, None).price, "batches": np.mean(in_batches)}


by_far = pd.DataFrame({far: whole_and_batched(far) for far in np.linspace(2, 5, 30)}).T
halfway = (by_far.batches - 0.85).abs().idxmin()
lines = alt.Chart(
    by_far.reset_index(names="far").melt("far", var_name="market")
).mark_line()
figure(
    lines.encode(
        x=quantity("far", "demand of the far group", [2, 5]),
        y=quantity("value", "price", [0, 1.1]),
        color=series("market", list(by_far)),
    )
    + note(
        "each batch jumps\nat its own point",
        round(halfway, 2),
        round(by_far.batches[halfway], 2),
        dy=50,
    ),
    description="The price against the far group's demand. For all users together it jumps up in "
    "one step. The average over batches rises gradually.",
    caption="When the far group needs too much, sellers stop serving it, and the price jumps. The "
    "mean price of fifty batches of 500 rises gradually.",
    legend=True,
)

# %% tags=["check"]
# Check.
largest_step = by_far.diff().abs().max()
claim(
    "mini-batches",
    "Mini-batches smooth the price",
    where="Appendix D.3",
    paper="batches average over users who compete to set the price",
    ours=f"the largest step in price is {largest_step['all users']:.2f} for all users together, "
    f"and {largest_step['batches']:.2f} for the average over batches",
    holds=largest_step["batches"] < largest_step["all users"] / 2,
    tolerance="the largest step is at least halved",
    because="the paper gives no number, and a slight fall would not be useful smoothing",
    note="Only the average is smoother. The price of any one batch still jumps.",
)

# %% [markdown]
# ## The market hinge
#
# [MASC's objective](09_market_hinge.ipynb#what-masc-minimises) is the paper's Equation 13, with the
# loss of its Equation 15. That the penalty is squared comes from the authors' code.
#
# <a id="check-is-it-a-bound-and-is-its-minimum-a-good-one"></a>The paper compares the hinge with
# the error on one feature, at five gaps between the class means. Positives have budgets from 8.5 to
# 16, and negatives from 1 to 8.5. Its softmax temperature here is 10, which we read as dividing, so
# $\beta = 0.1$. We draw ten samples for each gap.


# %% tags=["hide-input"]
def measure(users: pd.DataFrame, threshold: float) -> dict[str, float]:
    x, signs, budgets = (
        users.x.to_numpy(),
        2 * users.y.to_numpy() - 1,
        users.budget.to_numpy(),
    )
    outcome = deploy(users, threshold)
    prices = {"exact": outcome.price} | {
        name: smooth_price(
            outcome.demand, budgets, sort_temperature=0.1, revenue_sharpness=beta
        ).item()
        for name, beta in {"smooth": 1 / 10, "sharp": 10}.items()
    }
    hinges = {
        name: np.maximum(0, 1 - signs * (x + budgets / price - threshold)).mean()
        for name, price in prices.items()
    }
    return hinges | {
        "error": 1 - outcome.accuracy,
        "price": outcome.price,
        "left out": 1 - outcome.accepted.mean(),
        "rank in x": np.nan
        if outcome.setter is None
        else np.mean(x < x[outcome.setter]),
    }


GAPS = [-1, 0, 1, 2, 3]
drawn = {
    (gap, seed): populations.overlapping_classes(seed, gap)
    for gap in GAPS
    for seed in range(10)
}
runs = pd.DataFrame(
    {"gap": gap, "seed": seed, "threshold": t, **measure(users, t)}
    for (gap, seed), users in drawn.items()
    for t in np.linspace(-3, 10, 53)
)
medians = runs.groupby(["gap", "threshold"], as_index=False).median()
medians = medians[np.isfinite(medians.price)]


def by_gap(y: dict, title: str, *remarks: alt.LayerChart) -> alt.LayerChart:
    lines = alt.Chart(medians[["gap", "threshold", y["field"]]]).mark_line(clip=True)
    x, color = quantity("threshold", domain=[-3, 10]), series("gap", GAPS, title="gap")
    return alt.layer(
        lines.encode(x=x, y=y, color=color), *remarks, title=title, height=170
    )


figure(
    panels(
        by_gap(
            quantity("error", domain=[0, 0.6], format="%"),
            "Error",
            note("low even when the\nfeature misleads", 8, 0.14, dx=-4, dy=-50),
        ),
        by_gap(
            quantity("smooth", "loss", [0, 2.5]), "Market hinge, at the smooth price"
        ),
        by_gap(quantity("price", domain=[0, 16]), "Price"),
        by_gap(
            share("left out", "users"),
            "Rejected after the market",
            guide("half", y=0.5),
        ),
    ),
    description="The error, the market hinge, the price and the share rejected, against the "
    "threshold, for five gaps. The error and the hinge fall together, and the share rejected "
    "settles near a half.",
    caption="Medians of ten samples. The hinge falls where the error does, at every gap. With a "
    "large gap, sellers end up serving only the positives, who are half of the users.",
    redraws="Figure 13",
    legend=True,
)

# %% tags=["check"]
# Check.
users = drawn[1, 0]
ours = measure(users, 2)
library = market_hinge(
    users[["x"]], users.y, [1], -2, budgets=users.budget, price=ours["price"]
)
assert np.isclose(library.item(), ours["exact"])
assert (runs.exact >= runs.error).all()

samples = runs.groupby(["gap", "seed"])
chosen = runs.loc[samples.smooth.idxmin()].set_index(["gap", "seed"])
regret = chosen.error - samples.error.min()
assert regret.median() < 0.05


def dips(losses: pd.Series) -> int:
    """Count local minima that are more than rounding."""
    slopes = np.diff(losses.round(6))
    return int(((slopes[:-1] < 0) & (slopes[1:] > 0)).sum())


minima = samples[["exact", "smooth", "sharp"]].agg(dips).mean()
summary = {"lowest error": samples.error.min(), "at the hinge's minimum": chosen.error}
summary = pd.DataFrame(summary).groupby("gap").median()
table(
    summary,
    ".1%",
    caption="Choosing the threshold by the hinge costs little. It costs most in the row in bold.",
    emphasise=[(summary.iloc[:, 1] - summary.iloc[:, 0]).round(6).idxmax()],
)
claim(
    "hinge-proxy",
    "The market hinge is an adequate proxy for the error",
    paper="it follows the error",
    ours=f"its minimum has a median of {100 * regret.median():.1f} points more "
    f"error than the best threshold, and at worst {100 * regret.max():.0f}",
    holds=regret.median() < 0.05,
    where="Figure 13",
    tolerance="a median of under 5 points of extra error",
    because="the paper gives no number, and this is a tenth of the error of guessing",
)
settled = runs[(runs.gap >= 2) & (runs.threshold >= 4)][["left out", "rank in x"]]
low, high = settled.quantile(0.1), settled.quantile(0.9)
claim(
    "setter-settles",
    "With large gaps, the price setter settles at the edge of the positives",
    paper="at 50% of the users, ranked by x",
    ours=f"{low.iloc[0]:.0%} to {high.iloc[0]:.0%} are behind her in the queue; her rank by x "
    f"wanders from {low.iloc[1]:.0%} to {high.iloc[1]:.0%} (middle 80% of markets)",
    holds=0.45 < low.iloc[0] < high.iloc[0] < 0.6,
    reading="Rank users by their top price, not by x." if high.iloc[1] > 0.6 else "",
    where="Figure 13",
    source="the text of Appendix B.1",
    tolerance="between 45% and 60% of users are behind her",
    because="sellers usually leave out the last few users of a group, so somewhat over half "
    "are behind her",
)
claim(
    "fewer-minima",
    "The smooth price removes local minima of the hinge",
    paper="fewer sharp minima",
    ours=f"{minima.iloc[1]:.1f} on average, against {minima.iloc[0]:.1f} with the exact price",
    holds=minima.iloc[1] < minima.iloc[0],
    reading="The softmax temperature of 10 divides the revenue.",
    note="If it multiplies, as the temperature does in the authors' code for training, "
    f"{minima.iloc[2]:.1f} local minima remain.",
    where="Figure 13",
)

# %% [markdown]
# ## Scale-free MASC
#
# <a id="scale-free-ablation"></a>Which ingredient of [our
# version](09_market_hinge.ipynb#scale-free) matters? We change one at a time, on
# [Adult](10_adult.ipynb) at scales 8 and 1024, on Adult with
# [label-blind](10_adult.ipynb#the-budgets-give-the-label-away) budgets, and on
# [credit](13_what_can_be_bought.ipynb#learning-within-limits). In all four, purchases have limits
# and one price, and everyone shops.

# %% tags=["hide-input"]
from masc_book.sources import book_results, book_study

VARIANTS = {
    "scale-free": "scale-free MASC",
    "no gradient through the price": "no gradient through the price",
    "the paper's price": "the paper's price",
    "the paper's price, hard sort": "the paper's price, hard sort",
    "the paper's price, shares": "the paper's price, on shares of revenue",
    "the paper's price, hard sort, shares": "the paper's price, hard sort, on shares",
    "features in [0, 1]": "features in [0, 1]",
    "the paper's penalty": "the paper's penalty",
    "features in [0, 1], the paper's penalty": "features in [0, 1] and the paper's penalty",
    "constant steps": "constant steps",
    "the paper's MASC": "the paper's MASC",
}
USERS = ["Adult, 8", "Adult, 1024", "label-blind", "credit"]
study = book_study("scale_free")
means = study.pivot_table("accuracy", "variant", "users")[USERS]
shown = means.loc[list(VARIANTS)].rename(VARIANTS).rename_axis(index=None, columns=None)
table(
    shown,
    ".1%",
    caption="Test accuracy after the market, balanced on credit. Drops of over 3 points are in "
    "bold. These are stored means of the ten splits on which we chose the setting, so they may "
    "flatter the first row.",
    emphasise=shown < shown.iloc[0] - 0.03,
)

# %% tags=["remove-cell"]
# Check.
lost = 100 * (means.loc["scale-free"] - means)
assert lost.loc["the paper's price, hard sort, shares"].abs().max() < 0.5
assert (
    lost.loc[["features in [0, 1]", "the paper's penalty", "constant steps"]].max(
        axis=None
    )
    < 3
)
assert (
    lost["Adult, 1024"].idxmax() == lost["label-blind"].idxmax() == "the paper's price"
)
# A fit that kept its start measures the standardised logistic regression.
on_credit = study[study.users == "credit"].groupby("variant")
start = on_credit.accuracy.mean()[on_credit.kept_start.all() & (means.credit > 0.65)]
assert means.credit.max() < start.min() + 0.005
fits = book_results("adult-limits").table
nearly_equal = fits.query("scale == 2").groupby("method").accuracy
assert nearly_equal.mean()["MASC, scale-free"] < nearly_equal.mean()["MASC"]
quote(
    frozen=f"{lost.loc['no gradient through the price', 'Adult, 8']:.1f}",
    frozen_blind=f"{lost.loc['no gradient through the price', 'label-blind']:.1f}",
    weak=f"{nearly_equal.mean()['MASC, scale-free']:.1%}",
    weak_paper=f"{nearly_equal.mean()['MASC']:.1%}",
)

# %% [markdown]
# - **The gradient through the price matters in one column.** Without it, Adult at scale 8 loses
#   <span data-quote="frozen">17.7</span> points. Label-blind Adult loses
#   <span data-quote="frozen_blind">0.4</span>, and credit nothing. At scale 1024 an untrained fee
#   [does as well](10_adult.ipynb#the-budgets-give-the-label-away) as MASC.
# - **Of our changes, the price matters most.** The paper's price does badly inside our training
#   loop, and catches up in all four settings only when its sort is hard *and* its softmax sees
#   shares of revenue. So our formula buys continuity, and no further accuracy.
# - **The rest matter little, one at a time.** But the paper's penalty on unstandardised features
#   can be costly.
#
# It is no cure-all. On credit it only avoids the collapse of the paper's MASC, and ends level with
# the logistic regression that it starts from. And on Adult at scale 2 it reaches
# <span data-quote="weak">66.4%</span>, where the paper's settings reach
# <span data-quote="weak_paper">68.5%</span>.

# %% tags=["check"]
# Check.
from masc_book.experiments.studies import rerun

fresh, stored = rerun(
    "scale_free", users="Adult, 1024", variant="scale-free", split=100
)
assert np.allclose(fresh.accuracy, stored.accuracy, rtol=0, atol=0.002)
print("The fresh run agrees with the stored table.")
