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
# # Almost everyone crosses
#
# <a id="what-this-does-to-a-classifier"></a>What does a market do to a perfect classifier? Take one
# that accepts every positive and rejects every negative, with as many of each. Give everyone the
# same budget, and open the market. Accuracy falls from <span data-quote="before">100.0%</span> to
# <span data-quote="after">53.7%</span>, about what accepting everybody would get.
#
# The figure shows those negatives, by their [demand](01_market.ipynb#demand). It follows a Beta
# distribution, whose two shapes $a_1$ and $a_2$ can make a hump, a slope or a U. Try to find a
# shape that keeps them out.
#
# <a id="beta-shapes"></a>

# %% tags=["hide-input"]
import numpy as np

from masc_book.charts import figure, quote
from masc_book.charts.gallery import gallery
from masc_book.figures import parts
from masc_book.figures.density import DensityScene
from masc_book.figures.interactive import Figure

Figure(
    DensityScene("beta", a=2, b=4, nearest=1, width=9),
    parts.density((0, 14), top=0.5).with_controls(
        parts.slider("a", "Shape a₁", np.arange(5, 81) / 10),
        parts.slider("b", "Shape a₂", np.arange(5, 81) / 10),
        parts.slider("nearest", "Smallest demand", np.arange(51) / 10),
    ),
    parts.average((0, 14), top=1.15),
    description="A Beta density with adjustable shape, shaded where users buy, beside its revenue "
    "curve. Only the right tail is left out.",
    caption="For most shapes, sellers leave out only a thin tail. Drag the cut-off to the left "
    "to see why: keeping more users out would lower their revenue.",
).show()

# %% [markdown]
# Here is the experiment, on a sample. The negatives lie between 1 and 10 units short of the
# boundary, and the positives mirror them.

# %%
from scipy import stats

from masc_lib import LinearRule, simulate_market

distances = stats.beta(2, 4, loc=1, scale=9).rvs(5000, random_state=0)
x = np.concatenate([distances, -distances])
outcome = simulate_market(LinearRule([1]), x[:, None], np.ones(len(x)), y=x > 0)
print(f"{outcome.negative_crossers:.0%} of the negatives cross.")

# %% tags=["remove-cell"]
# Check.
from masc_lib import expected_price

predicted = expected_price(stats.beta(2, 4, loc=1, scale=9)).crossing
assert outcome.accuracy_before == 1
assert np.isclose(outcome.accuracy, 1 - predicted / 2, atol=0.02)
quote(before=f"{outcome.accuracy_before:.1%}", after=f"{outcome.accuracy:.1%}")

# %% [markdown]
# ## How many cross?
#
# Could the classifier push the negatives further away? It gains nothing, because the price setter
# moves with the crowd.

# %% tags=["hide-input"]
SHAPES = [(0.5, 2), (2, 5), (5, 5), (5, 2)]
crowds = {"Beta({:g}, {:g})".format(*a): stats.beta(*a, loc=1, scale=9) for a in SHAPES}
figure(
    gallery(crowds, upto=10, height=140),
    description="Four Beta densities, from piled up on the left to piled up on the right, each "
    "with a revenue curve that peaks in its right tail.",
    caption="From one panel to the next, the crowd moves away from the boundary, and the peak of "
    "revenue follows it. The green part of each density buys.",
    redraws="Figure 3",
)

# %% tags=["remove-cell"]
# Check.
shares = [expected_price(crowd).crossing for crowd in crowds.values()]
assert shares == sorted(shares)
piled_up = expected_price(stats.beta(0.2, 1, loc=1, scale=9)).crossing
assert piled_up < 0.6
quote(piled_up=f"{piled_up:.0%}")

# %% [markdown]
# Sellers stop earliest when the crowd is piled up near the boundary, with a long, thin tail behind
# it. Even for a shape as extreme as Beta(0.2, 1), <span data-quote="piled_up">52%</span> cross.
# For two families of demand, we can prove how far sellers go.
#
# ## Uniform demand lets everyone in
#
# Set both shapes to 1 in the first figure. The density is flat, and revenue rises until the very
# last user.
#
# > <a id="uniform-demand"></a>**Theorem 4 (Uniform demand).** If demand is uniform on
# > $[u_{\min}, u_{\max}]$, with $0 \le u_{\min} < u_{\max}$, then $u_{\max}$ is the only best
# > cut-off.
#
# **Proof.** The density is constant, so for a cut-off $u$ in the interval, the price $1/u$ times
# the units sold is
#
# $$ r(u) \;\propto\; \frac{1}{u} \int_{u_{\min}}^u v\,dv = \frac{u - u_{\min}^2 / u}{2}. $$
#
# This rises with $u$. A cut-off beyond $u_{\max}$ lowers the price and finds no new buyer. ∎
#
# ## Beta demand from 0 to 1 has one best price
#
# On $[0, 1]$, the Beta density is proportional to $u^{a_1 - 1} (1-u)^{a_2 - 1}$. It need not be
# log-concave, yet it always meets the condition of [Theorem 2](03_price_setter.ipynb#unique-price).
#
# > <a id="beta-demand"></a>**Theorem 3 (Beta demand).** For Beta demand on $[0, 1]$, the function
# > $D(u) = u f(u)$ rises strictly if $a_2 \le 1$. Otherwise it rises strictly up to
# > $\hat u = a_1 / (a_1 + a_2 - 1)$, and falls strictly after it.
#
# **Proof.** Up to a constant, $\log D$ is $a_1 \log u + (a_2 - 1) \log(1 - u)$, whose slope is
#
# $$ \frac{a_1}{u} - \frac{a_2 - 1}{1 - u}. $$
#
# If $a_2 \le 1$, this is positive everywhere. Otherwise it falls strictly from $+\infty$ to
# $-\infty$, and is 0 only at $\hat u$. ∎
#
# So there is one best price, and [its cut-off is at least](03_price_setter.ipynb#late-price)
# $\hat u$. When $a_2 \le 1$, everyone crosses. The interval matters, though. Stretching it [changes
# nobody's fate](a_purchases.ipynb#units-do-not-matter-either), but shifting it away from 0 does,
# and on $[1, 10]$ both conclusions can fail.
#
# > **Recap.**
# >
# > - With equal budgets, a market usually overturns most of a classifier's rejections.
# > - Under uniform demand it overturns them all.
# > - Distance is no defence, because the price falls to match. [Unequal
# >   budgets](06_higher_bar.ipynb) are the way out.
#
# [The replication notes](c_theory_notes.ipynb#beta-and-uniform-demand) check both theorems, and
# count who crosses for sixteen more shapes.
#
# ## Exercises
#
# > <a id="beta-closed-form"></a>**Exercise 1.** Beta(1, 2) has the density $2(1 - u)$ on $[0, 1]$.
# > Find the best cut-off by hand, and the exact share of users who cross.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Revenue is $\frac{1}{u} \int_0^u 2v(1 - v)\,dv = u - 2u^2/3$, which is largest at
# $u = 3/4$. The share of users beyond that is $(1/4)^2$, so $15/16$ cross.
#
# </details>

# %% tags=["remove-cell"]
# Check.
assert np.isclose(expected_price(stats.beta(1, 2)).crossing, 15 / 16)

# %% [markdown]
# > <a id="beta-shifted"></a>**Exercise 2.** Show that [Theorem 3](#beta-demand) can fail on
# > $[1, 10]$, by finding a shape whose revenue has two peaks there. Hint: try a U.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** A U-shaped density has a spike at each end. On $[0, 1]$, the users in the left spike
# need almost no units, so they add almost nothing to $D$. On $[1, 10]$ each needs at least one, so
# $D$ has both spikes. Sellers face two crowds: one peak of revenue serves the near crowd at a high
# price, and the other serves everyone at a low price.
#
# </details>

# %%
# Solution.
from masc_lib import expected_revenue

horned = stats.beta(0.2, 0.2, loc=1, scale=9)
rising = np.diff(expected_revenue(horned, np.linspace(1, 11, 501))) > 0
peaks = (rising[:-1] & ~rising[1:]).sum()
print(f"Revenue under Beta(0.2, 0.2) on [1, 10] has {peaks} peaks.")

# %% tags=["remove-cell"]
# Check.
assert peaks == 2
