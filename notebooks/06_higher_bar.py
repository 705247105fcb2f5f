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
# # Unequal budgets and a higher bar
#
# Against a fixed cost there is a simple defence: raise the bar by as far as users can afford to
# move. In a market that fails, because sellers cut the price until users reach the new bar. Can a
# higher bar still help? It can, for a different reason: *it changes whom sellers want to serve.*
#
# Take the easiest possible problem. There is one feature $x$, with every
# <b class="masc-term negative">negative</b> below 0 and every
# <b class="masc-term positive">positive</b> above it. Budgets rise in a straight line with $x$,
# from 1 up to a largest budget.
#
# <a id="two-classes"></a>

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    by_class,
    figure,
    note,
    panels,
    quantity,
    quote,
    series,
    share,
)
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene
from masc_book.populations import bell_of_demand, deploy, two_bells
from masc_lib import LinearRule, exact_price, simulate_market

users = two_bells(seed=0, richest=5)
Figure(
    Scene(
        users[["x"]].add_prefix("feature "),
        (users.x + 1) / 2,
        users.y,
        rule=LinearRule([1]),
        stretch="linear",
        inequality=5,
    ),
    parts.histogram("feature", (-1, 3), 0.1).with_controls(
        parts.slider("inequality", "Largest budget", np.arange(1, 8.1, 0.25))
    ),
    parts.revenue((0.1, 100)),
    description="Two separate bell-shaped classes and a movable threshold, beside the revenue "
    "curve. A higher threshold grows a second peak, at a price only positives can pay.",
    caption="A threshold of 0 separates these 1,000 made-up users perfectly, until most negatives "
    "buy their way across. Drag it towards 1. Positives now have to buy too, and a second hill "
    "grows in the revenue curve. Once it is the taller one, the negatives drop out together.",
).show()

# %% [markdown]
# ## Two hills
#
# At a threshold of 0, the only customers are negatives, so sellers set a price that negatives can
# pay. A higher bar rejects the positives too, and gives sellers a choice, one for each hill:
#
# - a **low price**, which collects a little from nearly everybody;
# - a **high price**, which collects a lot from the positives, who are richer and closer to the bar.
#
# The learner cannot set the price. But she can choose a threshold at which the high price earns
# more, and sellers then keep the negatives out for her.

# %% tags=["hide-input"]
THRESHOLDS, RICHEST = np.linspace(-1, 5, 121).round(2), [1, 3, 5]
runs = pd.DataFrame(
    {
        "richest": richest,
        "threshold": t,
        **deploy(sample, t).summary(["accuracy", "price"]),
    }
    for richest, sample in {
        richest: two_bells(0, richest) for richest in RICHEST
    }.items()
    for t in THRESHOLDS
)
accuracy = runs.pivot_table("accuracy", "threshold", "richest")
works = accuracy > 0.9
jump, opens, closes = works[5].idxmax(), works[3].idxmax(), works[3][::-1].idxmax()

lines = alt.Chart(runs[np.isfinite(runs.price)], width=240).mark_line(clip=True)
lines = lines.encode(
    x=quantity("threshold", domain=[-1, 5]),
    color=series("richest", RICHEST, title="largest budget"),
)
price = quantity(
    "price", None, [0.1, 100], log=True, values=[0.1, 1, 10, 100], format="~g"
)
raised = runs.query("richest == 5 and threshold == @jump").price.item()
figure(
    panels(
        alt.layer(
            lines.encode(y=share("accuracy", lowest=0.4)),
            note("jump", jump, 0.8, dx=-14, dy=-14),
            note("cliff", closes, 0.8, dx=20, dy=-14),
            title="Accuracy after the market",
        ),
        alt.layer(
            lines.encode(y=price),
            note("sellers switch to\nthe high price", jump, round(raised, 1)),
            title="The price",
        ),
    ),
    description="Accuracy and price against the threshold, for largest budgets of 1, 3 and 5. "
    "Accuracy stays near a half for 1, is high in a window for 3, and jumps to near 1 for 5.",
    caption="The same users at every threshold. Accuracy and the price jump together.",
    redraws="Figure 5",
    legend=True,
)

# %% tags=["remove-cell"]
# Check.
assert accuracy[1].max() < 0.6
assert works[5][jump:].all()
assert jump < opens < closes < THRESHOLDS[-1]
quote(
    equal=f"{accuracy[1].max():.1%}",
    before_jump=f"{accuracy[5].shift()[jump]:.1%}",
    after_jump=f"{accuracy[5][jump]:.1%}",
)

# %% [markdown]
# With equal budgets and equal classes, no threshold here gets past
# <span data-quote="equal">54.9%</span>. (Being nearer the bar [can be
# enough](07_separation.ipynb#separation-repair) when most users are positive.) With budgets from 1
# to 5, accuracy leaps from <span data-quote="before_jump">56.8%</span> to
# <span data-quote="after_jump">94.5%</span> in one step, and stays high. With budgets from 1 to 3
# the hills are almost level, and only a window of thresholds works. Beyond it, sellers switch back
# to the low price and accuracy falls off a **cliff**. Where that happens depends on the sample,
# which will make [cliffs](12_cliffs.ipynb) a hazard for learners.
#
# ## Inequality pulls the classes apart
#
# Sellers never see a label. They see a queue of top prices, and inequality widens the gap in it
# between the classes.

# %% tags=["hide-input"]
from scipy.stats import gaussian_kde

grid = np.geomspace(0.3, 12, 121)
ridges, setters = [], []
for richest in range(1, 7):
    outcome = deploy(two_bells(0, richest), threshold=1.5)
    top_prices = outcome.budgets / outcome.demand
    setters.append({"richest": richest, "price": outcome.price, "top": richest + 0.9})
    for label, name in enumerate(["negative", "positive"]):
        density = gaussian_kde(np.log(top_prices[users.y == label]))(np.log(grid))
        top = richest + 0.9 * density / density.max()
        ridge = {"richest": richest, "class": name, "price": grid, "top": top}
        ridges.append(pd.DataFrame(ridge))

axes = {
    "x": quantity(
        "price", "top price", [0.3, 12], log=True, values=[0.5, 1, 2, 5, 10], grid=False
    ),
    "y": quantity(
        "top", "largest budget", [1, 7], values=[1, 2, 3, 4, 5, 6], format="d"
    ),
    "y2": "richest:Q",
}
humps = alt.Chart(pd.concat(ridges)).mark_area(opacity=0.7)
figure(
    alt.layer(
        humps.encode(**axes, detail="richest:N", **by_class(shapes=False)),
        alt.Chart(pd.DataFrame(setters)).mark_rule(strokeWidth=2).encode(**axes),
        note(
            "the price leaps to\nthe positives",
            round(setters[2]["price"], 2),
            3.1,
            dx=40,
            dy=58,
        ),
    ),
    description="Six ridges, one for each largest budget, of the two classes' top prices. A line "
    "marks the price, which leaps from the back of the negatives to that of the positives.",
    caption="Top prices at a threshold of 1.5. In each row, everyone to the right of the line "
    "buys. The price sits at the back of one class or of the other.",
    redraws="Figure 5",
)

# %% tags=["remove-cell"]
# Check.
assert setters[2]["price"] > 2 * setters[1]["price"]

# %% [markdown]
# <a id="the-cluster-hypothesis"></a>That echoes [chapter 3](03_price_setter.ipynb): sellers who
# serve a cluster serve nearly all of it. The paper conjectures that the price setter always stands
# at the back of some cluster, and [our tests](c_theory_notes.ipynb#clusters) found no exception.
#
# ## The entrance fee
#
# <a id="entrance-fee"></a>Now push the bar absurdly far. If scores run from 1 to 9 and the
# threshold is 1,000, everyone needs between 991 and 999 points, and every buyer gets nearly the
# same bill. In [the plane of score and budget](01_market.ipynb#money-adds-to-the-score), the line
# has become flat. The rule is an **entrance fee**: features no longer matter, and sellers choose
# one fee $F$. If $N(F)$ users can afford it, they earn $F \cdot N(F)$.

# %%
budgets = users.budget.to_numpy()
can_pay = (budgets >= budgets[:, None]).sum(axis=1)
fee = budgets[np.argmax(budgets * can_pay)]
print(f"The best fee is {fee:.2f}.")

for threshold in (1, 10, 1000):
    outcome = simulate_market(LinearRule([1], -threshold), users[["x"]], budgets)
    bills = outcome.cost[outcome.moved]
    print(f"threshold {threshold:>4}: bills {bills.min():.2f} to {bills.max():.2f}")

# %% tags=["remove-cell"]
# Check.
assert (outcome.accepted == (budgets >= fee)).all()
assert np.allclose(bills, fee, rtol=1e-3)

# %% [markdown]
# > <a id="flat-fee"></a>**Proposition (The entrance fee).** Fix the users, and weights $w$ of which
# > at least one is positive. Suppose that one fee $F^*$ earns more than every other. Then for every
# > large enough threshold, the accepted users are exactly those with $b \ge F^*$, and their bills
# > tend to $F^*$.
#
# **Proof.** Once $t$ is above every score, $u_i = t - w^\top x_i$, so the ratio of any two demands
# tends to 1. For large $t$ the queue therefore runs in order of budget, and scores only break ties.
#
# If user $i$ [sets the price](02_exact_price.ipynb#price-is-a-limit), buyer $j$ pays
# $b_i\, u_j / u_i$, which tends to $b_i$. So revenue tends to $b_i$ times the number of buyers.
# That number is $N(b_i)$ if $i$ is the last in the queue with her budget, and smaller otherwise.
#
# The best fee is somebody's budget, or we could raise it and lose no buyer. For the last user with
# that budget, revenue tends to $F^* N(F^*)$, and for every other user it tends to less. There are
# finitely many users, so from some threshold on she sets the price. Her buyers are those with
# $b \ge F^*$. ∎
#
# <a id="a-far-threshold-is-a-flat-fee"></a>The weights have dropped out. A far rule is accurate
# only if positives are the rich, and rich enough that sellers prefer to serve them alone.
#
# ## Inequality within a class does less
#
# <a id="unequal-budgets"></a>What did the work was a gap in budgets *between* the classes.
# Inequality among the negatives themselves is a much weaker tool, even in the best case, where the
# furthest are the poorest. Let [demands](01_market.ipynb#demand) run from 1 to 2, and give each
# user the budget $b = u^{-\alpha}$.

# %% tags=["hide-input"]
demand = bell_of_demand(seed=0).round(3)
Figure(
    Scene.of_demand(demand, 1 / demand, stretch="power", inequality=4),
    parts.histogram("demand", (1, 2), 0.04, title="Who buys").with_controls(
        parts.slider("inequality", "Inequality α", range(33))
    ),
    parts.revenue((0.01, 1)),
    description="A bell-shaped histogram of demand, solid where users buy, beside the revenue "
    "curve. As alpha grows, the last buyer moves to the left.",
    caption="At α = 4 the richest user has sixteen times the budget of the poorest, and still "
    "most users cross. Raise α until half of them are kept out.",
).show()

# %% tags=["remove-cell"]
# Check.
crossing = np.array(
    [exact_price(demand, demand**-alpha).buyers.mean() for alpha in range(33)]
)
assert crossing[4] > 0.5
quote(ratio=f"{2 ** int(np.argmax(crossing < 0.5)):,}")

# %% [markdown]
# <a id="budgets-stretch-the-queue"></a>A larger $\alpha$ keeps the order of the queue, but spreads
# out its top prices $u^{-1-\alpha}$. Each further buyer needs a deeper discount, so sellers stop
# earlier. The effect is gradual: to keep half of these users out, the richest needs about
# <span data-quote="ratio">256</span> times the budget of the poorest. Between the classes, a
# factor of 5 was enough.
#
# > **Recap.**
# >
# > - A higher bar helps only by making sellers prefer a price that only positives can pay. For
# >   that, the positives must be worth more to sellers than everyone is at a lower price: they must
# >   be rich enough, or numerous enough.
# > - Accuracy changes in jumps, where one hill of revenue overtakes the other.
# > - A far threshold is an entrance fee, which reads nothing but budgets.
#
# [The replication notes](c_theory_notes.ipynb#a-higher-bar) repeat these experiments on twenty
# samples, beside the paper's numbers.
#
# ## Exercises
#
# > <a id="bar-far"></a>**Exercise 1.** Negatives have a budget of 1, positives have $b > 1$, and a
# > share $\pi$ of users are positive. When does the entrance fee keep the negatives out?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** A fee of 1 earns 1 per user, and a fee of $b$ earns $\pi b$. So when $\pi b > 1$ the
# rule is perfect, and when $\pi b < 1$ everybody is accepted.
#
# </details>

# %%
# Solution.
reached = {}
for rich in (1.9, 2.1):
    two_budgets = users.assign(budget=np.where(users.y, rich, 1))
    reached[rich] = deploy(two_budgets, threshold=1e6).accuracy
    print(f"π = 0.5, b = {rich}: accuracy {reached[rich]:.1%}")

# %% tags=["remove-cell"]
# Check.
assert reached == {1.9: 0.5, 2.1: 1}

# %% [markdown]
# > <a id="budgets-reverse"></a>**Exercise 2.** Make $\alpha$ negative, so that the furthest users
# > are the richest. Who crosses when $\alpha = -1$? Who is left out when $\alpha = -8$?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** At $\alpha = -1$ every top price is 1. Sellers charge it, and everyone crosses by
# spending all that she has. Below $-1$, the top price $u^{-1-\alpha}$ rises with $u$, so the queue
# is reversed, and it is the *nearest* users who cannot pay.
#
# </details>

# %%
# Solution.
buyers = exact_price(demand, demand**8).buyers
print(f"At α = -8, the nearest {1 - buyers.mean():.0%} stay where they are.")

# %% tags=["remove-cell"]
# Check.
assert exact_price(demand, demand).buyers.all()
assert demand[~buyers].max() < demand[buyers].min()
