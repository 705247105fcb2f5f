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
# # A differentiable price
#
# To learn a rule by gradient descent, we must know how the price responds to it. The exact price is
# a poor guide. It depends on the price setter alone, and ignores everyone else until one of them
# takes the lead and it [jumps](05_price_jumps.ipynb). Can we make a price that sees the jump
# coming?
#
# We can blur it. Here are the exact and the **smooth price** for [the six users of chapter
# 2](02_exact_price.ipynb).
#
# <a id="exact-and-smooth"></a>

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from masc_book.charts import quote, table
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene
from masc_book.populations import six_rejected
from masc_lib import exact_price, smooth_price

users = six_rejected().astype(float)
Figure(
    Scene.of_demand(
        users.demand,
        users.budget.mask(users.index == "E", 7),
        sort_temperature=0.3,
        revenue_sharpness=1,
    ),
    parts.sweep(
        "E", "budget", (1, 12), (0, 3), smooth=True, title="Exact and smooth price"
    ).with_controls(
        parts.slider("revenue_sharpness", "Revenue sharpness", np.logspace(-2, 2, 41))
    ),
    parts.soft_order().with_controls(
        parts.slider("sort_temperature", "Sort temperature", np.logspace(-3, 1, 41))
    ),
    description="The exact price, which jumps as one budget grows, and a smooth curve that follows "
    "it, beside a six by six matrix that spreads each user over nearby places in line.",
    caption="Drag E's budget. The exact price jumps, and the smooth price glides. The grid shows "
    "how much of each place in the queue belongs to each user. Raise the sharpness and lower the "
    "temperature, and the two curves come together.",
).show()

# %% [markdown]
# ## Two hard steps, softened
#
# The exact algorithm sorts the queue, adds up [demand](01_market.ipynb#demand), and picks the best
# revenue. Adding is smooth already. We soften the other two steps, which gives the paper's
# Algorithm 2.
#
# **A soft sort.** Give each user a key $z_j$: the highest top price in the market, divided by her
# own. The key is 1 at the front of the queue and grows towards the back, whatever the units.
# SoftSort ([Prillo and Eisenschlos, 2020](../book/bibliography.md#prillo2020softsort)) shares place
# $i$ among the users whose keys are near $z_{(i)}$, the key that belongs there:
#
# $$ P_{ij} \;\propto\; e^{-\lvert z_{(i)} - z_j \rvert / T}. $$
#
# Each row of $P$ adds up to 1, and the **sort temperature** $T$ sets how near is near. Each place
# now holds a blend of users. Its blended key gives it a price $\rho_i$, and the running total of
# blended demand gives it a revenue $r_i$.
#
# **A soft winner.** Instead of picking the best price, average them all, with a softmax on what
# they earn:
#
# $$ \tilde\rho = \frac{\sum_i \rho_i\, e^{\beta r_i}}{\sum_i e^{\beta r_i}}. $$
#
# The larger the **revenue sharpness** $\beta$, the less say the runners-up have. In PyTorch, all
# this takes eight lines.

# %%
import torch


def dense_price(
    demand: torch.Tensor, budgets: torch.Tensor, T: float, beta: float
) -> torch.Tensor:
    rejected = demand > 0  # The others would divide by 0, which spoils every gradient.
    demand, budgets = demand[rejected], budgets[rejected]
    top_prices = budgets / demand
    keys = top_prices.max() / top_prices
    P = torch.softmax(-(keys.sort().values[:, None] - keys).abs() / T, dim=1)
    prices = top_prices.max() / (P @ keys)
    revenue = prices * (P @ demand).cumsum(0)
    return prices @ torch.softmax(beta * revenue, dim=0)


# %% [markdown]
# What have we gained? Give E a budget of 5, just short of what she needs to replace D as the price
# setter, and ask how each price responds to each budget.

# %% tags=["hide-input"]
demand = users.demand.to_numpy()
start = users.budget.mask(users.index == "E", 5).to_numpy()
budgets = torch.tensor(start, requires_grad=True)
smooth = dense_price(torch.tensor(demand), budgets, T=0.01, beta=1)
(gradient,) = torch.autograd.grad(smooth, budgets)
nudged = np.array(
    [exact_price(demand, start + step).price for step in 1e-6 * np.eye(6)]
)
slopes = pd.DataFrame(
    {
        "exact": (nudged - exact_price(demand, start).price) / 1e-6,
        "smooth": gradient.numpy(),
    },
    users.index,
).T
table(
    slopes,
    "z.2f",
    caption="The slope of each price in each user's budget. Only the smooth price warns that if E "
    "gets richer, sellers will cut the price to win her.",
    emphasise=[("smooth", "E")],
)

# %% tags=["remove-cell"]
# Check.
assert slopes.E["exact"] == 0 > slopes.E["smooth"]

# %% [markdown]
# ## Three details that matter
#
# **The sharpness has units.** It multiplies total revenue, so more users, or richer ones, are
# priced with less blur. The paper trains with $\beta = 0.01$, which suits its own data. Unless you
# pass a `revenue_sharpness`, the library's `smooth_price` takes 100 over the best revenue, which
# suits any currency.
#
# **Tiny demands are dangerous.** We left out the users with no demand, but one who needs almost
# nothing stays in. Her huge top price spreads the other keys apart, which switches off the soft
# sort. And even a small weight on it can swamp the average: at $T = \beta = 1$, one user with a
# demand of $10^{-9}$ takes our six users' smooth price from <span data-quote="usual">2.3</span> to
# <span data-quote="swamped">79,000</span>. In a large market the best price earns far more than
# hers, and her weight vanishes.
#
# **Ties never sharpen.** As $T$ falls and $\beta$ grows, the smooth price tends to the exact one,
# unless [several prices tie](05_price_jumps.ipynb#all-tie). It then tends to their average, where
# the exact price is the highest of them.

# %% tags=["remove-cell"]
# Check.
blur = {"sort_temperature": 1.0, "revenue_sharpness": 1.0}
usual = smooth_price(users.demand, users.budget, **blur).item()
accepted, swamped = (
    smooth_price([*users.demand, extra], [*users.budget, 5], **blur).item()
    for extra in (0, 1e-9)
)
assert np.isclose(accepted, usual)
tied = smooth_price([1, 2, 6], None, sort_temperature=1e-6, revenue_sharpness=1e6)
assert np.isclose(tied.item(), (1 / 2 + 1 / 6) / 2)
quote(usual=f"{usual:.1f}", swamped=f"{float(f'{swamped:.2g}'):,.0f}")

# %% [markdown]
# ## The matrix is not needed
#
# $P$ has $m^2$ entries, but we only use it to average a list of values $h$ along the queue. That
# allows a shortcut of our own, which you can skip on a first reading. Walk down the queue with a
# running total that fades over each gap:
#
# $$ H_i = h_i + e^{-(z_{(i)} - z_{(i-1)}) / T}\, H_{i-1}. $$
#
# The factors between two users multiply to exactly their weight in $P$. The same walk from the
# other end gives $J_i$, and both include $h_i$. Repeat the walks with every value set to 1, to get
# $H'_i$ and $J'_i$. Then
#
# $$ (P h)_i = \frac{H_i + J_i - h_i}{H'_i + J'_i - 1}. $$
#
# After the sort, this takes linear time. It is how `smooth_price` works.

# %% tags=["check"]
# Check.
blur = {"sort_temperature": 1.0, "revenue_sharpness": 1.0}
for market in np.random.RandomState(0).lognormal(size=(30, 2, 100)):
    market[0, :10] = 0  # Accepted users.
    pair = [torch.tensor(row, requires_grad=True) for row in market]
    fast, dense = smooth_price(*pair, **blur), dense_price(*pair, T=1, beta=1)
    torch.testing.assert_close(fast, dense)
    torch.testing.assert_close(
        *(torch.autograd.grad(price, pair) for price in (fast, dense))
    )
print("In 30 random markets, it matches the matrix's price and gradient.")

# %% [markdown]
# > **Recap.**
# >
# > - A soft sort and a soft winner give a price whose gradient hears every contender.
# > - More blur sees a jump from further away, but strays further from the real price.
# > - The smooth price is only for training. We never judge a rule by it.
#
# [The replication notes](c_theory_notes.ipynb#the-smooth-price) correct the printed algorithm, and
# show that mini-batches smooth the price further.
#
# ## Exercises
#
# > <a id="smooth-currency"></a>**Exercise 1.** Doubling every demand halves the exact price, and
# > doubling every budget doubles it. Does the smooth price do the same, at the paper's $\beta$?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Doubling every demand halves it, because keys and revenues are unchanged. Doubling
# every budget doubles the revenues inside the softmax, which acts like doubling $\beta$, so the
# price does not exactly double.
#
# </details>

# %%
# Solution.
u, b = users.demand, users.budget
once, twice = (smooth_price(u, money, revenue_sharpness=0.01) for money in (b, 2 * b))
print(f"{twice / once:.3f} times the price")

# %% tags=["remove-cell"]
# Check.
assert torch.isclose(smooth_price(2 * u, b, revenue_sharpness=0.01), once / 2)
assert torch.isclose(twice, 2 * smooth_price(u, b, revenue_sharpness=0.02))
assert torch.isclose(smooth_price(u, 2 * b), 2 * smooth_price(u, b))
