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
# # Who sets the price
#
# One user sets the price, but which? If she is close to the boundary, few of the rejected cross. If
# she is far from it, almost all do. The news for the classifier is bad: she is usually far.
#
# To see why, give everyone a budget of 1. A user can then afford the distance $1 / \rho$, so
# choosing a price means choosing a **cut-off**: everyone whose [demand](01_market.ipynb#demand) is
# at most $u = 1 / \rho$ buys. And let the crowd be so large that demand has a density $f$. Sellers
# count units, not people, so the curve that matters to them is $D(u) = u f(u)$, the units wanted at
# each distance.
#
# <a id="running-average"></a>

# %% tags=["hide-input"]
import altair as alt
import numpy as np

from masc_book.charts import figure, quote
from masc_book.charts.gallery import gallery
from masc_book.figures import parts
from masc_book.figures.density import DensityScene
from masc_book.figures.interactive import Figure
from masc_book.populations import demand_families

Figure(
    DensityScene("normal", mean=4, sd=1.2, width=9, price=1 / 5.2),
    parts.average((0, 9), top=2.4, units=True).with_controls(
        parts.slider("sd", "Spread of demand", np.arange(7, 21) / 10)
    ),
    parts.balance((0, 9), top=2.4),
    description="Revenue against a movable cut-off, peaking where it meets the curve u times "
    "f(u). Beside it is that curve again, with a rectangle up to the cut-off that divides it "
    "into three areas.",
    caption="Made-up demand, in a bell curve around 4. Drag the cut-off. Revenue, the solid line, "
    "rises while the dashed curve D is above it, and peaks where they meet. There the areas "
    "gained and lost are equal.",
    redraws="Figure 9",
).show()

# %% [markdown]
# ## Revenue is a running average
#
# At the cut-off $u$, sellers sell the area under $D$ up to $u$, at the price $1/u$. Revenue per
# user is therefore the *average height* of $D$ so far:
#
# $$ r(u) = \frac{1}{u} \int_0^u D(v)\, dv. $$
#
# Your average mark in a course rises whenever your newest mark is above it, even if your marks have
# begun to fall. Revenue does the same:
#
# $$ r'(u) = \frac{D(u) - r(u)}{u}. $$
#
# So when $D$ peaks, revenue is still rising. It rises until $D$ has come down to meet it, and by
# then sellers are usually serving most of the crowd.

# %%
from scipy import stats

from masc_lib import expected_price

market = expected_price(stats.norm(4, 1.2))
print(f"Best cut-off {market.setter_demand:.2f}: {market.crossing:.0%} cross.")

# %% tags=["remove-cell"]
# Check.
from scipy.integrate import quad

sold = quad(lambda v: v * stats.norm.pdf(v, 4, 1.2), 0, market.setter_demand)[0]
assert np.isclose(market.revenue, sold / market.setter_demand)

# %% [markdown]
# ## What sellers gain and lose
#
# The second panel tells the same story in money. A small step $\varepsilon$ in the cut-off lowers
# the price by $\varepsilon / u^2$.
#
# - Sellers **gain** new buyers, who take $\varepsilon D(u)$ units at the price $1/u$. That is
#   $\varepsilon / u^2$ times the rectangle $u D(u)$.
# - They **lose** the discount on all that they were already selling. That is $\varepsilon / u^2$
#   times the area under $D$.
#
# The pale area belongs to both, and cancels. Sellers reach so far because a distant user buys many
# units: a few of them make up for a small discount to everyone else.
#
# ## One peak, and it comes late
#
# > <a id="unique-price"></a>**Theorem 2 (A unique price).** Let demand have a continuous density on
# > an interval of positive numbers. Suppose that $D$ rises strictly up to a point $\hat u$, which
# > may be an end of the interval, and falls strictly after it. Then exactly one cut-off $u^*$
# > maximises revenue.
#
# > <a id="late-price"></a>**Corollary 1 (The price setter lies beyond the peak).** Under the same
# > conditions, $u^* \ge \hat u$.
#
# **Proof.** A cut-off below the interval earns nothing. Beyond the interval a lower price finds no
# new buyers, and if it has no right end, revenue tends to 0. So revenue, which is continuous, has a
# maximum in the interval. There its slope has the sign of the area gained less the area lost,
#
# $$ g(u) = u D(u) - \int_0^u D(v)\,dv. $$
#
# Before $\hat u$, the value $D(u)$ exceeds all earlier values, so $g$ is positive and revenue is
# rising. This proves the corollary. For two points $\hat u < u < u'$,
#
# $$
# \begin{aligned} g(u') - g(u) = {} & u\,\big(D(u') - D(u)\big) \\ & + \int_u^{u'} \big(D(u') -
# D(v)\big)\,dv. \end{aligned}
# $$
#
# Both terms are negative, because $D$ is falling. So $g$ falls strictly, and changes sign at most
# once. Revenue peaks where it does, or else at the right end of the interval. ∎
#
# ## Which distributions qualify?
#
# Every log-concave density does. If $\log f$ is concave, then $\log D = \log u + \log f$ is
# strictly concave, so $D$ cannot fall and rise again. That covers many familiar families.

# %% tags=["hide-input"]
families = demand_families()
figure(
    gallery(families),
    description="Eleven demand distributions, each with a revenue curve that has a single peak in "
    "the right tail of the density.",
    caption="The eleven families that the paper names, with log-concave parameters of our choice. "
    "The shape is the density, green where users buy, and the line is revenue. Its one peak "
    "always has most users to its left.",
)

# %% tags=["remove-cell"]
# Check.
fewest = min(expected_price(demand).crossing for demand in families.values())
assert fewest > 0.5
quote(fewest=f"{fewest:.0%}")

# %% [markdown]
# > **Recap.**
# >
# > - With equal budgets, a price is a cut-off on demand, and revenue is the running average of
# >   $D(u) = u f(u)$.
# > - If $D$ has one peak, there is one best price, and the price setter stands at or beyond that
# >   peak.
# > - So most of the rejected usually cross: at least <span data-quote="fewest">83%</span> in each
# >   family above.
#
# [The replication notes](c_theory_notes.ipynb#who-sets-the-price) test both results, and mend a
# step in the paper's proof.
#
# ## Exercises
#
# > <a id="setter-exponential"></a>**Exercise 1.** Let demand be exponential, $f(u) = e^{-u}$. Turn
# > $D(u) = r(u)$ into an equation for $u^*$, and solve it numerically. What share of users cross?
# > Would another mean change it?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The integral of $v e^{-v}$ from 0 to $u$ is $1 - (1 + u) e^{-u}$. Setting it equal
# to $u D(u) = u^2 e^{-u}$ gives $e^u = 1 + u + u^2$. Another mean multiplies every demand by one
# number, and [that does not change who crosses](a_purchases.ipynb#units-do-not-matter-either).
#
# </details>

# %%
# Solution.
from scipy.optimize import brentq

root = brentq(lambda u: np.exp(u) - 1 - u - u**2, 1, 3)
print(f"u* = {root:.3f}, and {1 - np.exp(-root):.0%} cross.")

# %% tags=["remove-cell"]
# Check.
assert np.isclose(expected_price(stats.expon(scale=7)).crossing, 1 - np.exp(-root))

# %% [markdown]
# > <a id="setter-budgets"></a>**Exercise 2.** Half of the users have a budget of 1, and half a
# > budget of 3. Demand is normal, with mean 4 and standard deviation 1. Predict the price with
# > `expected_price`, and compare it with the exact price of a large sample.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** One user with budget 3 and demand $u$ buys at the same prices, and pays the same
# total, as three users with budget 1 and demand $u / 3$. Replace each rich user in this way. All
# budgets are then 1, and demand is a mixture: a quarter of the crowd has the original demand, and
# the rest have a third of it.
#
# </details>

# %%
# Solution.
from masc_lib import exact_price

halves = [stats.Normal(mu=4 / budget, sigma=1 / budget) for budget in (1, 3)]
predicted = expected_price(stats.Mixture(halves, weights=[1 / 4, 3 / 4])).price
sample = np.random.RandomState(0).normal(4, 1, 200_000).clip(0)
observed = exact_price(sample, np.tile([1, 3], 100_000)).price
print(f"predicted {predicted:.2f}, observed {observed:.2f}")

# %% tags=["remove-cell"]
# Check.
assert np.isclose(predicted, observed, rtol=0.02)

# %% [markdown] tags=["remove-cell"]
# ## Explore
#
# The slider changes the shape of three lopsided distributions of demand. Watch the share who cross.
# You can put any continuous SciPy distribution in their place.

# %% tags=["remove-cell", "skip-execution"]
from masc_book.charts.explorer import Explorer


def draw(shape: float) -> alt.FacetChart:
    demands = {
        "gamma": stats.gamma(shape),
        "Weibull": stats.weibull_min(shape),
        "log-normal": stats.lognorm(1 / shape),
    }
    return gallery(demands, height=160)


explorer = Explorer(draw, shape=(0.8, 8, 0.2, 2))
explorer
