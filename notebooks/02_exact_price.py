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
# # Revenue and the exact price
#
# A low price brings many buyers who each pay little, and a high price brings a few who pay a lot.
# Which price earns most? There are infinitely many to try, yet one sort finds the best.
#
# Play the seller for six made-up users. Each has a [demand](01_market.ipynb#demand) $u$ and a
# budget $b$, and they stand in a **queue**, from the highest top price $b / u$ down.
#
# <a id="the-queue"></a>

# %% tags=["hide-input"]
import numpy as np

from masc_book.charts import table
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene
from masc_book.populations import six_rejected

users = six_rejected()
Figure(
    Scene.of_demand(users.demand, users.budget, price=3),
    parts.queue((0, 5.5), user="E"),
    parts.revenue((0, 5.5), log=False, title="Revenue at every price"),
    description="Six users as blocks in a falling staircase, cut by a movable price line, beside "
    "revenue as a sawtooth function of the price with its highest tooth ringed.",
    caption="Each block is a user: its width is her demand, its height her top price, and so its "
    "area her budget. Your revenue is the green rectangle. Drag the price to make it as large as "
    "you can. Then let sellers set the price, and drag E upwards: the price holds still, and "
    "then jumps.",
    redraws="Figure 2",
).show()

# %% [markdown]
# ## Revenue is a sawtooth
#
# At the price $\rho$, everyone whose top price is at least $\rho$ buys all her units:
#
# $$ r(\rho) = \rho \sum_{i:\; b_i / u_i \,\ge\, \rho} u_i. $$
#
# At the price 3, for example, A buys 1 unit and B buys 2, so revenue is 9. Raise the price a
# little, and the same buyers pay more. Raise it past somebody's top price, and she buys nothing at
# all. Revenue climbs and drops like the teeth of a saw, so the best price is at the tip of a tooth.
#
# > <a id="price-is-a-limit"></a>**Theorem 1 (One user sets the price).** If some user has positive
# > demand and a positive budget, then revenue has a maximum, and every price that attains it is the
# > top price $b_i / u_i$ of some user.
#
# **Proof.** Sellers can earn something from that user, so a price that earns nothing is not the
# best. Take a price that earns something and is nobody's top price. Raise it to the lowest top
# price among its buyers. They all still buy, and they pay more. So every other price is beaten by a
# top price, and of those there are finitely many. ∎
#
# The user whose top price wins is the **price setter**. She spends her whole budget. Everyone ahead
# of her in the queue buys and has money left, and everyone behind her stays out.
#
# ## The algorithm, by hand
#
# With $m$ users there are at most $m$ prices to try, and a running total tries them all in
# $O(m \log m)$ time.
#
# > **Algorithm 1 (The exact price).**
# >
# > 1. Sort the users from the highest top price down.
# > 2. Keep a running total of demand. It is the number of units sold at each user's top price.
# > 3. Multiply each top price by its total, and choose the one that earns most.

# %%
queue = users.assign(top_price=users.budget / users.demand)
queue = queue.sort_values("top_price", ascending=False)
queue["units_sold"] = queue.demand.cumsum()
queue["revenue"] = queue.top_price * queue.units_sold

# %% tags=["hide-input"]
table(
    queue.rename(columns=lambda name: name.replace("_", " ")),
    {"top price": ".2f", "revenue": ".2f"},
    caption=f"The queue. {queue.revenue.idxmax()} earns sellers the most, so she sets the price.",
    emphasise=[queue.revenue.idxmax()],
)

# %% [markdown]
# The library does the same.

# %%
from masc_lib import exact_price

market = exact_price(users.demand, users.budget)
print(f"Price {market.price}, revenue {market.revenue}")

# %% tags=["remove-cell"]
# Check.
assert users.index[market.setter] == queue.revenue.idxmax()

# %% [markdown]
# It also settles four special cases, which [the problem set](e_problem_set.ipynb) asks you to get
# right:
#
# - Users with the same top price buy together.
# - Of two prices that earn the same, sellers choose the higher.
# - A user with no demand is already accepted, and takes no part.
# - If nobody can buy, the price is infinite.
#
# > **Warning.** The paper's Algorithm 1 prints a running total of $u / b$ in step 2. With unequal
# > budgets that often picks the wrong price. See [this misprint, and our test of Theorem
# > 1](c_theory_notes.ipynb#the-exact-price).
#
# > **Recap.**
# >
# > - The best price is one user's top price, and she spends all that she has.
# > - To find her, sort the queue and keep a running total of demand.
# > - When two teeth are almost equally high, a tiny change in one user makes the price jump.
#
# ## Exercises
#
# > <a id="price-jump"></a>**Exercise 1.** E has a budget of 4. How large must it become before she
# > replaces D as the price setter, and what happens to the price then? Work it out from the table.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** With the budget $b$, her top price is $b / 4$. While she is fifth in the queue, 12
# units sell at that price, which earns $3b$. This passes D's 16 when $b = 16/3$, and the price then
# *falls*, from 2 to $4/3$. One customer gets richer, and everyone ahead of her pays less.
#
# </details>

# %%
# Solution.
for budget in (16 / 3 - 0.001, 16 / 3 + 0.001):
    nudged = exact_price(
        users.demand, np.where(users.index == "E", budget, users.budget)
    )
    print(f"E has {budget:.3f}: {users.index[nudged.setter]} sets {nudged.price:.2f}")

# %% [markdown]
# > <a id="price-bounds"></a>**Exercise 2.** Among users with positive demand, show that the best
# > revenue is at least the largest budget, and at most the sum of the budgets. When do sellers
# > collect the whole sum?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The richest user's top price collects her whole budget, and the best price earns at
# least as much. Nobody pays more than her budget. To collect the whole sum, sellers need every user
# with money to have the same top price, so budgets must be proportional to demands.
#
# </details>

# %%
# Solution.
proportional = 2 * users.demand
taken = exact_price(users.demand, proportional).revenue
print(f"Sellers take {taken:g} of {proportional.sum()}.")

# %% tags=["remove-cell"]
# Check.
# Solution.
for demand, budgets in np.random.RandomState(0).randint(0, 7, size=(200, 2, 8)):
    at_stake, earned = budgets[demand > 0], exact_price(demand, budgets).revenue
    assert at_stake.max() - 1e-9 <= earned <= at_stake.sum() + 1e-9
