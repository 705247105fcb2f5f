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
# # A classifier induces a market
#
# A university raises its bar, and the students who now fall short hire tutors. **Strategic
# classification** studies such responses, and usually gives each feature a fixed cost ([Hardt et
# al., 2016](../book/bibliography.md#hardt2016strategic)). But a tutor chooses what to charge, and
# her choice depends on who needs her. Who gets in when the cost is a price?
#
# The answer fits in a line: *money adds to the score, and sellers choose the exchange rate.* This
# chapter builds up to it from eleven made-up people, whom we call **users**. The
# <b class="masc-term positive">positives</b> should be accepted, and the
# <b class="masc-term negative">negatives</b> should not.
#
# <a id="fixed-cost-and-market"></a>

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from masc_book.charts import table
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene
from masc_book.populations import eleven_users
from masc_lib import LinearRule

users = eleven_users()
X, y, budgets = users[["x1", "x2"]], users.y, users.budget
features = X.set_axis(["feature 1", "feature 2"], axis=1)
Figure(
    Scene(features, budgets, y, rule=LinearRule([1, 1], bias=-11)),
    parts.plane((0, 10), title="A fixed cost", fixed_reach=2, report=["buyers"]),
    parts.plane((0, 10), title="A market", user="F", report=["buyers", "price"]),
    description="The same users and movable boundary twice: under a fixed cost those in a band "
    "beside the boundary cross, and under a market cost those whose budgets suffice.",
    caption="Solid marks end up accepted, and an arrow is a purchase. Under a fixed cost, "
    "everyone in the grey band crosses. In a market, where larger marks have more money, F crosses "
    "from far away, while B and E are close but poor, and stay. Drag the boundary or any user, "
    "and watch the price.",
    redraws="Figure 1",
).show()

# %% [markdown]
# ## The players
#
# **The classifier**, or rule, gives a user with features $x$ the **score** $w^\top x$, and accepts
# her if it reaches the **threshold** $t$. To raise the bar is to raise $t$. Scaling $w$ and $t$
# together changes no decision, so we take $\lVert w \rVert = 1$. A point of score is then a unit of
# distance.
#
# **Each user** wants to be accepted, whatever her label $y$. Her **budget** $b$ is the most that
# she would pay for it. She can buy more of any feature, but cannot sell, and buying never changes
# her label. The classifier does not see her budget.
#
# **The sellers**, one for each feature, have unlimited stock and no costs. They set their prices
# together, to maximise **revenue**: the total that users pay.
#
# ## Rejection creates demand
#
# > <a id="demand"></a>**Definition (Demand).** A user's demand is the amount that she must buy to
# > be accepted. It is her distance from the boundary, $u = \max(0,\; t - w^\top x)$.
#
# <a id="one-price-for-all-features"></a>What does that distance cost? If a unit of feature $j$
# sells for $p_j$, a point of score costs $p_j / w_j$ from its seller. Users care only about the
# score, so they all go wherever it is cheapest. Every seller who wants customers must match that
# rate, and one number $\rho$ describes the whole market:
#
# $$ p_j = \rho \, w_j. $$
#
# We call $\rho$ **the price**. Whichever features a user buys, reaching the boundary costs her
# $\rho u$, which is the paper's Observation 1. [What users buy](a_purchases.ipynb) proves this, for
# negative weights too.
#
# <a id="demand-and-budgets-set-a-price"></a>Going part of the way earns her nothing. So she buys
# all $u$ units and **crosses** if $\rho u \le b$, and otherwise stays where she is. The highest
# price that she accepts, $b / u$, is her **top price**. Sellers know everyone's top price, and
# choose the $\rho$ that earns most. The book's library plays all this out. It takes weights of any
# length, and a bias of $-t$.

# %%
from masc_lib import LinearRule, simulate_market

rule = LinearRule(weights=[1, 1], bias=-11)  # Accept when x1 + x2 reaches 11.
outcome = simulate_market(rule, X, budgets, y)
print(f"Price {outcome.price:.2f}, buyers", *users.index[outcome.moved])

# %% [markdown]
# <a id="another-classifier-another-market"></a>Demand is measured from the boundary, so another
# rule creates other demand, and another price. That is the sense in which a classifier **induces**
# a market.
#
# ## Nobody moves alone
#
# Under a fixed cost, a user's fate depends only on her and the rule. In a market it depends on
# everyone. Change nothing but F's budget:

# %%
for budget in (6, 9, 30):
    changed = simulate_market(rule, X, budgets.mask(users.index == "F", budget))
    print(f"F has {budget:2}: buyers", *users.index[changed.moved])

# %% [markdown]
# When F is poorer, sellers cut the price to keep her, and E gets in too. When she is much richer,
# they raise it, and C and D are priced out. Nothing about C, D or E has changed.
#
# ## Money adds to the score
#
# The price depends on the users in a tangled way, but it is one number, the same for all. At that
# price a budget of $b$ buys $b / \rho$ points. So a user ends up accepted exactly when
#
# $$
# \underbrace{w^\top x}_{\text{her score}} + \underbrace{b / \rho}_{\text{what she can buy}} \ge t.
# $$
#
# The rule never looks at budgets. Together with its market, it is a linear classifier of features
# *and* budget.
#
# <a id="score-and-budget"></a>

# %% tags=["hide-input"]
from masc_book.experiments.studies.exact_ceiling import fewest_errors

rng = np.random.RandomState(0)
labels = np.arange(100) % 2
scores = pd.DataFrame({"score": rng.normal(4 + 2 * labels, 1.2).round(3)})
money = rng.normal(3.5 + 2.5 * labels, 1.3).round(3)
ceiling = 1 - fewest_errors(scores, money, labels) / len(labels)
Figure(
    Scene(scores, money, labels, rule=LinearRule([1], -7)),
    parts.budget_plane((0, 12), 10),
    parts.under_ceiling((2, 2000), ceiling),
    description="Users placed by score and budget, with a straight line between those who are "
    "accepted after the market and those who are not. The line flattens as the threshold grows. "
    "Beside it, accuracy against the threshold rises, falls and levels off, below a ceiling.",
    caption="A hundred made-up users, placed by score and budget. The rule is the dashed upright "
    "line, but those who get in lie above the slanted one. Drag the threshold to the right: the "
    "price falls, money counts for more, and the line flattens. The ceiling is the accuracy of "
    "the best line that could be drawn.",
).show()

# %% tags=["remove-cell"]
# Check.
for threshold in np.geomspace(2, 2000, 300):
    settled = simulate_market(LinearRule([1], -threshold), scores, money, labels)
    above = scores.score + money / settled.price >= threshold * (1 - 1e-12)
    assert (above == settled.accepted).all()
    assert settled.accuracy < ceiling

# %% [markdown]
# Most of this book follows from that picture. If budgets say nothing about the label, the slant
# adds only noise. If positives tend to be richer, it adds information, and a market can be *more*
# accurate than any rule on the features alone. The picture also bounds what any linear rule can
# achieve.
#
# > <a id="ceiling"></a>**Proposition (The ceiling).** A linear rule whose price settles at $\rho$
# > accepts exactly the users with $w^\top x + b / \rho \ge t$. So on any set of users, no linear
# > rule is more accurate after its market than the best linear classifier of features and budget.
#
# **Proof.** A user whose score reaches $t$ is accepted for free, and satisfies the inequality
# because $b / \rho \ge 0$. Any other user crosses exactly when $\rho\,(t - w^\top x) \le b$, which
# is the same inequality. It is a linear classifier of $(x, b)$, with the weights $w$ and
# $1 / \rho$, so it cannot beat the best one. If nothing can be bought, read $1 / \rho$ as 0. If the
# price is 0, everyone is accepted, which a linear classifier can do too. ∎
#
# The weight $1 / \rho$ is never negative, so we need only count classifiers in which money never
# hurts. The accuracy of the best of them is the **ceiling**. A learner may fall well short of it.
# She chooses $w$ and $t$, but sellers choose the slant, and they choose it for revenue.
#
# ## The learning objective
#
# The learner wants the rule that is most accurate *after* users have responded, at the price that
# this same rule induces. For $m$ training users, with known labels and budgets, that is
#
# $$ \max_{w,\,t} \; \frac{1}{m} \sum_{i=1}^m \mathbf{1}\big[\, \hat y_i = y_i \,\big], $$
#
# where $\hat y_i$ says whether $w^\top x_i + b_i / \rho(w, t)$ reaches $t$. Budgets serve only to
# foresee the market: the deployed rule still reads features alone.
#
# In ordinary learning, each term of such a sum depends on one user. Here every term contains the
# price, which depends on all the rejected users and moves whenever the rule does. Chapters 2 to 7
# study that price, and chapters [8](08_smooth_price.ipynb) and [9](09_market_hinge.ipynb) learn
# through it.
#
# ## What accuracy leaves out
#
# <a id="keeping-score"></a>A positive who crosses corrects a mistake, and a negative who crosses
# creates one. But both have paid, so we also take the users' point of view. **Welfare** is what
# accepted users have left, as a share of all budgets. **Social burden** ([Milli et al.,
# 2019](../book/bibliography.md#milli2019social)) is the cost of getting every positive accepted,
# whether or not she can pay, as a share of the positives' budgets.
#
# $$ \text{welfare} = \frac{\sum_{\text{accepted}} (b_i - \rho u_i)}{\sum_{\text{all}} b_i} $$
#
# $$ \text{burden} = \frac{\sum_{\text{positive}} \rho u_i}{\sum_{\text{positive}} b_i} $$

# %% tags=["hide-input"]
MEASURES = {
    "accuracy_before": "accuracy before the market",
    "accuracy": "accuracy after it",
    "welfare": "welfare",
    "burden": "burden",
}
other = simulate_market(LinearRule([0, 1], bias=-6.5), X, budgets, y)
rules = {"x₁ + x₂ ≥ 11": outcome, "x₂ ≥ 6.5": other}
measured = pd.DataFrame({name: each.summary(MEASURES) for name, each in rules.items()})
table(
    measured.rename(index=MEASURES),
    ".1%",
    caption="Two rules for the eleven users. The learner maximises the row in bold.",
    emphasise=["accuracy after it"],
)

# %% [markdown]
# > **Recap.**
# >
# > - A linear rule creates a market for one thing, distance to its boundary, at one price $\rho$.
# > - A user gets in when $w^\top x + b / \rho \ge t$. The learner sets $w$ and $t$, and sellers set
# >   $\rho$.
# > - The price ties every user's fate to all the others'.
#
# <a id="how-this-relates-to-earlier-work"></a>See also [related work](../book/related.md), and [our
# checks of the paper](c_theory_notes.ipynb#the-market).
#
# ## Exercises
#
# > <a id="market-gift"></a>**Exercise 1.** B cannot afford to cross. Could she if every budget were
# > tripled? What if sellers had to keep their old price? Pass `price` to `simulate_market` to
# > freeze it.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Tripling every budget triples every top price. Sellers triple the price, so
# $b / \rho$ is unchanged and the same users cross. The money helps B only if the price is frozen.
#
# </details>

# %%
# Solution.
for name, price in {"new": None, "frozen": outcome.price}.items():
    richer = simulate_market(rule, X, 3 * budgets, price=price)
    print(f"{name:>6} price {richer.price:.2f}, buyers", *users.index[richer.moved])

# %% [markdown]
# > <a id="market-bar"></a>**Exercise 2.** In the first figure, the fixed cost lets users move 2
# > units, so raising the bar by 2 shuts out everyone who was crossing. Does that work in a market?
# > Raise it by 2, 4 and 100 units. Who buys?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** It does not: sellers cut the price as the bar rises, and users keep buying. Far from
# the boundary everyone faces about the same bill, so only budgets decide. The rule has become an
# [entrance fee](06_higher_bar.ipynb#entrance-fee).
#
# </details>

# %%
# Solution.
for rise in (2, 4, 100):
    higher = simulate_market(LinearRule([1, 1], -11 - rise * np.sqrt(2)), X, budgets)
    print(f"+{rise:<3} price {higher.price:.2f}, buyers", *users.index[higher.moved])

# %% tags=["remove-cell"]
# Check.
assert budgets[higher.moved].min() >= budgets[~higher.moved].max()
