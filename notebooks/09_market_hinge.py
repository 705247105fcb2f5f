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
# # The market hinge
#
# Can a learner find the high bar of [chapter 6](06_higher_bar.ipynb) by herself? The paper's
# method, market-aware strategic classification or <b class="masc-term masc">MASC</b>, does it by
# gradient descent through the price.
#
# <a id="naive"></a>It starts from the <b class="masc-term naive">naive</b> model: a logistic
# regression, fitted as if there were no market and then deployed in one. These users are made up,
# and every positive is richer than every negative. Press Play.
#
# <a id="watch-it-learn"></a>

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    INK,
    METHOD_COLOURS,
    RAMP,
    by_class,
    figure,
    guide,
    note,
    panels,
    quantity,
    series,
)
from masc_book.figures.ready_made import training_figure
from masc_book.populations import deploy, overlapping_classes, richer_positives
from masc_lib import MASCClassifier, market_hinge, simulate_market, smooth_price


def draw(seed: int, count: int = 1000) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the features, labels and budgets of made-up users."""
    users = richer_positives(seed, count)
    return users[["x1", "x2"]].to_numpy(), users.y.to_numpy(), users.budget.to_numpy()


watched = MASCClassifier(C=1, scale_free=False, random_state=0, progress=False)
run = training_figure(
    watched,
    *draw(seed=0),
    window=(0, 1.25),
    caption="The real algorithm, in your browser. For a long time accuracy hardly changes. Then "
    "the boundary moves in among the positives, sellers switch to the high price, and accuracy "
    "jumps. The fixed-price rule, which later chapters call strat, expects users to buy but "
    "sellers never to react. It happens to work here too. Drag the boundary to train from another "
    "start: some never make the jump.",
)
run.show()

# %% tags=["remove-cell"]
# Check.
trained = run.scene.outcome(run.scene.state_with(rule=watched.rule_curve_[-1]))
assert run.scene.outcome().accuracy < 0.7 < 0.95 < trained.accuracy

# %% [markdown]
# ## From a fixed distance to a bought one
#
# What loss is it descending? The usual losses, applied to where users end up, jump whenever someone
# switches between staying and crossing. The way out is to ask how far she *could* move. [Money adds
# to the score](01_market.ipynb#money-adds-to-the-score), so put the sum into an ordinary hinge.
# With labels $y = \pm 1$, and weights of any length, the **market hinge** is
#
# $$ \ell = \max\Big(0,\; 1 - y\,\big(w^\top x + \frac{b}{\rho} \lVert w \rVert - t\big)\Big). $$
#
# We never have to work out who moves. Other users enter a user's loss only through $\rho$. With a
# fixed distance in place of $b / \rho$, this is the strategic hinge of [Levanon and Rosenfeld,
# 2022](../book/bibliography.md#levanon2022generalized).


# %% tags=["hide-input"]
def shape(who: str, afford: float) -> alt.LayerChart:
    start = np.linspace(-6, 2, 9)
    losses = {
        name: np.maximum(0, 1 - sign * (start + afford))
        for name, sign in {"positive": 1, "negative": -1}.items()
    }
    rows = pd.DataFrame({"start": start, **losses}).melt("start", var_name="class")
    lines = alt.Chart(rows, width=240, height=180).mark_line(clip=True)
    lines = lines.encode(
        x=quantity("start", "score less threshold", [-6, 2]),
        y=quantity("value", "loss", [0, 5]),
        **by_class(shapes=False),
    )
    title = f"A {who} user, who can buy {afford}"
    return alt.layer(lines, guide("crosses from here", x=-afford), title=title)


figure(
    panels(shape("poor", 1), shape("rich", 3)),
    description="Hinge losses for positive and negative users against distance from the boundary. "
    "They intersect one unit before the boundary for a poor user, and three for a rich one.",
    caption="Each user gets an ordinary hinge, shifted by the distance that she can afford.",
    legend=True,
)

# %% [markdown]
# <a id="does-it-point-the-right-way"></a>At the exact price, a user who gets the wrong decision has
# a loss of at least 1. So the mean hinge bounds the error after the market from above. With one
# feature we can try every threshold, and see that it is also a good guide.

# %% tags=["hide-input"]
line = overlapping_classes(seed=0, gap=1)


def losses_at(threshold: float) -> dict[str, float]:
    outcome = deploy(line, threshold)
    blurred = smooth_price(
        outcome.demand, line.budget, sort_temperature=0.1, revenue_sharpness=0.1
    )
    rule = line[["x"]], line.y, [1], -threshold
    return {"threshold": threshold, "error": 1 - outcome.accuracy} | {
        f"hinge, {name} price": market_hinge(
            *rule, budgets=line.budget, price=price
        ).item()
        for name, price in {"exact": outcome.price, "smooth": blurred}.items()
    }


losses = pd.DataFrame(map(losses_at, np.linspace(-1, 10, 45))).set_index("threshold")
lowest = losses["hinge, smooth price"].idxmin()
lines = alt.Chart(losses.reset_index().melt("threshold", var_name="loss"), height=220)
figure(
    lines.mark_line(clip=True).encode(
        x=quantity("threshold", domain=[-1, 10]),
        y=quantity("value", "loss", [0, 1.2]),
        color=series("loss", list(losses), [INK, RAMP[-1], METHOD_COLOURS["MASC"]]),
    )
    + note("the hinge is lowest\nwhere the error is low", lowest, 0.1, dx=-4, dy=-60),
    description="The error and the market hinge against the threshold. The hinge lies above the "
    "error, is almost the same at the exact and the smooth price, and falls where the error falls.",
    caption="Made-up classes that overlap, with richer positives. The hinge follows the error "
    "down, at either price.",
    redraws="Figure 13",
    legend=True,
)

# %% tags=["remove-cell"]
# Check.
assert (losses["hinge, exact price"] >= losses.error).all()
assert losses.error[lowest] < losses.error.min() + 0.02

# %% [markdown]
# ## What MASC minimises
#
# MASC treats each mini-batch as a market of its own, and minimises the mean hinge at its [smooth
# price](08_smooth_price.ipynb), plus a penalty with $\lambda = 0.1$:
#
# $$ \frac{1}{m} \sum_{i=1}^{m} \ell_i(w, t, \tilde\rho) + \lambda \lVert w \rVert^2. $$
#
# It starts from the naive model, and takes steps of Adam in $w$ and $t$, here at a rate of 0.01 on
# batches of 500, with $T = 0.001$ and $\beta = 0.01$. The price $\tilde\rho$ is a function of the
# rule, so the gradient includes the sellers' reaction. These easy users would jump without that
# part, but [on real ones](c_theory_notes.ipynb#scale-free-ablation) it can be worth many points. In
# the library, `scale_free=False` asks for this, the paper's version.

# %%
X, y, budgets = draw(seed=0)  # The users of the first figure.
model = MASCClassifier(C=1, scale_free=False, random_state=0, progress=False)
model.fit(X, y, budgets)

X, y, budgets = draw(seed=100, count=300)  # Fresh users, in a market of their own.
outcome = simulate_market(model, X, budgets, y)
print(f"{outcome.accuracy_before:.1%} before the market, {outcome.accuracy:.1%} after")

# %% [markdown]
# MASC makes the rule *worse* on users as they are, and relies on them to shop. [Chapter
# 14](14_not_everyone_shops.ipynb) asks what happens if they do not.

# %% [markdown]
# ## A price with no units
#
# <a id="scale-free"></a>The paper's settings have units: the sharpness $\beta$ multiplies an amount
# of money, and $\lambda$ assumes features between 0 and 1. In other units training can fall into a
# trap. Once a step makes the rule accept everybody, there is no demand and no price, so nothing in
# the gradient says that a market would have helped.
#
# So before we write MASC ourselves, we take the units out of its price. A softmax weighs a price by
# $e^{\beta r}$, where $r$ is its revenue. Weigh it by a *power* $r^s$ instead, and a change of
# currency multiplies every weight alike. With $s = 32$, a price that earns 2% less than another
# counts half as much, in any market.
#
# That leaves the sort, which jerks the weights when two users swap places: whoever is second gets
# credit for the units of both. The cure is to credit each user with only what she *adds* to the
# power. Let $\rho_i$ be the $i$-th top price in the queue, and $U_i$ the running total of demand.
# Then
#
# $$ \omega_i = (\rho_i U_i)^s - (\rho_i U_{i-1})^s, $$
#
# $$ \log \tilde\rho = \frac{\sum_i \omega_i \log \rho_i}{\sum_i \omega_i}. $$
#
# Averaging logarithms keeps one huge top price from swamping the rest. Now say that two users share
# the top price 1, and need 1 and 2 units. With $s = 2$, their weights are $1$ and $9 - 1$ in one
# order, and $4$ and $9 - 4$ in the other. Either way the price 1 gets a weight of 9. So a swap
# changes nothing, and an ordinary sort will do.
#
# ## MASC from scratch
#
# <a id="from-scratch"></a>Here is the whole method. It measures demand in points of score, so the
# price is that of a point, and $\lVert w \rVert$ drops out of the hinge.

# %%
import torch
from torch import Tensor, nn


def price_of_a_point(demand: Tensor, budgets: Tensor, s: int = 32) -> Tensor:
    top, order = (budgets / demand).sort(descending=True)
    sold = demand[order].cumsum(0)
    best = (top * sold).max()  # Dividing by it keeps the powers from overflowing.
    weights = (top * sold / best) ** s - (top * (sold - demand[order]) / best) ** s
    return (weights @ top.log() / weights.sum()).exp()


def hinge(scores: Tensor, y: Tensor, budgets: Tensor, market: bool) -> Tensor:
    customers = (scores < 0) & (budgets > 0)  # The accepted have no say in the price.
    if market and customers.any():
        price = price_of_a_point(-scores[customers], budgets[customers])
        scores = scores + budgets / price  # Money adds to the score.
    return torch.relu(1 - (2 * y - 1) * scores).mean()


def train(model: nn.Module, X: Tensor, y: Tensor, budgets: Tensor) -> None:
    for market in (False, True):  # First a naive model, as a start. Then MASC.
        adam = torch.optim.Adam(model.parameters(), lr=0.05)
        for _ in range(300):
            batch = torch.randperm(len(X))[:250]
            loss = hinge(model(X[batch])[:, 0], y[batch], budgets[batch], market)
            adam.zero_grad()
            loss.backward()
            adam.step()


# %% [markdown]
# A user is accepted when her score is 0 or more, and `y` is 0 or 1. Standardise the features, so
# that one learning rate suits any table.

# %%
X, y, budgets = draw(seed=0)
centre, spread = X.mean(axis=0), X.std(axis=0)
users = [torch.tensor(values) for values in ((X - centre) / spread, y, budgets)]
torch.manual_seed(0)
model = nn.Linear(2, 1).double()
train(model, *users)

X, y, budgets = draw(seed=100, count=300)
outcome = simulate_market(model, (X - centre) / spread, budgets, y)
print(f"{outcome.accuracy_before:.0%} before the market, {outcome.accuracy:.0%} after")

# %% tags=["check"]
# Check.
from masc_lib import scale_free_price

Z, labels, money = users
w, bias = model.weight[0], model.bias[0]
price = scale_free_price(torch.relu(-(Z @ w + bias)) / w.norm(), money)
library = market_hinge(Z, labels, w, bias, budgets=money, price=price)
ours = hinge(model(Z)[:, 0], labels, money, market=True)
torch.testing.assert_close(ours, library)
torch.testing.assert_close(
    *(torch.autograd.grad(loss, list(model.parameters())) for loss in (ours, library))
)
assert outcome.accuracy > 0.9
print("Its loss and its gradient are the library's.")

# %% [markdown]
# To judge a rule, `simulate_market` finds the fresh users' [exact price](02_exact_price.ipynb), and
# accepts those who can pay it. This one makes the jump. Three things matter when you copy it.
#
# - **Start from a naive model,** here one trained with the plain hinge. A random start may accept
#   everyone, or reward nothing that can be bought.
# - **Keep the batches large.** Each is a market, and its price stands in for the real one.
# - **Keep the score linear in what is for sale,** so that a point has one price. Users can only buy
#   *more* of a feature, so check that one keeps a positive weight. If some features cannot be
#   bought, the module may do anything with those: to the market, a network on them is only a bias
#   that differs between users.
#
# Add a light penalty and shrinking steps, which these users do not need, and this is
# <b class="masc-term scale-free">scale-free MASC</b>, which `MASCClassifier()` trains by default.
# It is ours, and not the paper's. [The notes](c_theory_notes.ipynb#scale-free-ablation) take it
# apart on real data.
#
# > **Recap.**
# >
# > - The market hinge is the ordinary hinge, shifted by the distance $b / \rho$ that each user can
# >   afford.
# > - At the exact price it bounds the error. At the smooth price its gradient includes the sellers'
# >   reaction, and MASC descends it.
# > - Weighing prices by a power of their revenue removes the units, and the whole method then fits
# >   on a screen.
#
# [The replication notes](c_theory_notes.ipynb#the-market-hinge) also test the hinge on fifty
# samples.
#
# ## Exercises
#
# > <a id="hinge-frozen"></a>**Exercise 1.** Does the sellers' reaction matter? For the users with
# > one feature, at a threshold of 2, compute the slope of the hinge twice: with the price following
# > the threshold, and with it frozen.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** With the price frozen, a higher threshold seems to put acceptance beyond the
# negatives' means, and the slope is negative. In fact sellers cut the price, everyone can move
# further, and the loss rises. Ignoring them reverses this step. Even the correct slope is local: it
# does not show the gain that comes further on, when another user sets the price.
#
# </details>

# %%
# Solution.
x = torch.tensor(line.x.to_numpy())
threshold = torch.tensor(2.0, dtype=torch.float64, requires_grad=True)
price = smooth_price(torch.relu(threshold - x), line.budget, revenue_sharpness=0.1)
slopes = {}
for name, used in {"following": price, "frozen": price.detach()}.items():
    loss = market_hinge(
        x[:, None], line.y, [1], -threshold, budgets=line.budget, price=used
    )
    slopes[name] = torch.autograd.grad(loss, threshold)[0].item()
print(", ".join(f"{name} {slope:+.2f}" for name, slope in slopes.items()))

# %% tags=["remove-cell"]
# Check.
assert slopes["frozen"] < 0 < slopes["following"]

# %% [markdown]
# > **Exercise 2.** Let a network read `x2`, and sell only `x1`. Train it with `train`, and put it
# > on the market.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Add the network's output to a linear score of `x1`. To deploy it, make that output a
# column with weight 1, which is not for sale.
#
# </details>

# %%
# Solution.
from masc_lib import LinearRule, Market


class Mixed(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.sold = nn.Linear(1, 1)
        self.rest = nn.Sequential(nn.Linear(1, 8), nn.Tanh(), nn.Linear(8, 1))

    def forward(self, X: Tensor) -> Tensor:
        return self.sold(X[:, :1]) + self.rest(X[:, 1:])


torch.manual_seed(0)
mixed = Mixed().double()
train(mixed, *users)

Z = torch.tensor((X - centre) / spread)
columns = torch.hstack([Z[:, :1], mixed.rest(Z[:, 1:])]).detach().numpy()
rule = LinearRule([mixed.sold.weight.item(), 1], mixed.sold.bias.item())
outcome = simulate_market(rule, columns, budgets, y, market=Market(up_to={0: np.inf}))
print("It makes the jump:", outcome.accuracy > 0.9)

# %% tags=["remove-cell"]
# Check.
assert outcome.accuracy > 0.9
