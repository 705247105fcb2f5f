# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["install", "remove-cell"]
# Install the book's code if it is missing, as it is on Colab.
from importlib.util import find_spec

if not find_spec("masc_book"):
    from IPython import get_ipython

    source = "..[notebooks]"
    get_ipython().run_line_magic("pip", f'install --quiet "{source}"')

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
import warnings

import altair as alt
import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from masc_book.charts import (
    GREY,
    INK,
    METHOD_COLOURS,
    RAMP,
    by_class,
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
users = overlapping_classes(seed=0, gap=1)


def losses_at(threshold: float) -> dict[str, float]:
    outcome = deploy(users, threshold)
    blurred = smooth_price(
        outcome.demand, users.budget, sort_temperature=0.1, revenue_sharpness=0.1
    )
    rule = users[["x"]], users.y, [1], -threshold
    return {"threshold": threshold, "error": 1 - outcome.accuracy} | {
        f"hinge, {name} price": market_hinge(
            *rule, budgets=users.budget, price=price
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
# > **Algorithm (MASC).** Start from the naive model, and repeat:
# >
# > 1. Draw a batch, and compute its [demands](01_market.ipynb#demand) under the present rule: the
# >    missing score, divided by $\lVert w \rVert$.
# > 2. Compute their smooth price, and then the objective.
# > 3. Take a step of Adam in $w$ and $t$.
#
# The price $\tilde\rho$ is a function of the rule, so the gradient includes the sellers' reaction.
# That is what makes the method aware of the market. In the library it is a scikit-learn estimator,
# which also takes budgets. `scale_free=False` asks for the paper's version.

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


# %% tags=["hide-input"]
def train(seed: int, stretch: float = 1, **settings: float) -> MASCClassifier:
    features, *rest = draw(seed)
    model = MASCClassifier(scale_free=False, random_state=seed, progress=False)
    model.set_params(**settings)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return model.fit(stretch * features, *rest)


models = [train(seed, C=1) for seed in range(10)]
WHEN = {"accuracy_before": "before the market", "accuracy": "after the market"}
history = pd.DataFrame(
    {"epoch": epoch, **simulate_market(rule, X, budgets, y).summary(WHEN)}
    for model in models
    for epoch, rule in list(enumerate(model.rule_curve_))[::2]
)
typical = history.groupby("epoch").median()
leap = int(typical.accuracy.gt(0.75).idxmax())
figure(
    spread(
        history.rename(columns=WHEN).melt("epoch", var_name="when"),
        quantity("epoch", domain=[0, 100]),
        share("value", "accuracy", lowest=0.4),
        series("when", list(WHEN.values()), [GREY, METHOD_COLOURS["MASC"]]),
    )
    + note("sellers switch to\nthe high price", leap - 1, 0.72, dx=-16, dy=0),
    description="Accuracy by epoch in ten training runs: it falls before the market, and leaps up "
    "after it.",
    caption="Ten runs, on the fresh users. Lines are medians, and bands hold the middle 80%.",
    legend=True,
)

# %% tags=["remove-cell"]
# Check.
assert typical.accuracy[0] < 0.6 < 0.9 < typical.accuracy[100]
assert typical.accuracy_before[100] < typical.accuracy_before[0]

# %% [markdown]
# ## What can go wrong
#
# One local minimum is a trap. If a step makes the rule accept everybody, there is no demand and no
# price, so nothing in the gradient says that a market would have helped. `MASCClassifier` warns you
# if it ends there. On these users, a far sharper price does no harm, but measuring the features in
# other units does.


# %% tags=["hide-input"]
def judged(model: MASCClassifier, stretch: float) -> dict[str, float]:
    outcome = simulate_market(model, stretch * X, budgets, y)
    return {"accuracy": outcome.accuracy, "trapped": outcome.accepted.all()}


SEEDS = range(10)
variants = {
    "as above": (1, models),
    "β = 100": (1, [train(seed, C=1, revenue_sharpness=100) for seed in SEEDS]),
    "features × 100": (100, [train(seed, 100, C=1) for seed in SEEDS]),
    "the same, scale-free": (
        100,
        [train(seed, 100, scale_free=True) for seed in SEEDS],
    ),
}
trials = pd.DataFrame(
    {"ten runs": name, **judged(model, stretch)}
    for name, (stretch, fitted) in variants.items()
    for model in fitted
).groupby("ten runs", sort=False)
ends = trials.accuracy.agg(median="median", worst="min")
ends["accept everyone"] = trials.trapped.sum()
table(
    ends,
    {"worst": ".1%", "median": ".1%"},
    caption="Accuracy on the fresh users. A change of units sends training into the trap. The last "
    "row, which the next section explains, avoids it, though its worst run misses the jump.",
    emphasise=["features × 100"],
)

# %% tags=["remove-cell"]
# Check.
assert (ends["median"] > 0.9).tolist() == [True, True, False, True]
assert (ends["accept everyone"] > 0).tolist() == [False, False, True, False]
assert ends["worst"].iloc[-1] < 0.7

# %% [markdown]
# ## One setting for any units
#
# <a id="scale-free"></a>The paper's settings have units: $\beta$ multiplies an amount of money, and
# $\lambda$ assumes features between 0 and 1. <b class="masc-term scale-free">Scale-free MASC</b>,
# which is ours and not the paper's, keeps the hinge and removes the units.
# It is what `MASCClassifier()` trains by default. It standardises the features, sets $\lambda$ from
# the size of the table, shrinks its steps as it goes, and uses another smooth price.
#
# That price weighs each candidate by a *power* of its revenue, in place of an exponential. Let
# $\rho_i$ be the $i$-th top price in the queue, and $U_i$ the running total of demand. Then
#
# $$ \omega_i = (\rho_i U_i)^s - (\rho_i U_{i-1})^s, $$
#
# $$ \log \tilde\rho = \frac{\sum_i \omega_i \log \rho_i}{\sum_i \omega_i}. $$
#
# A change of currency multiplies every weight alike, so one exponent, $s = 32$, serves every
# market. The subtraction credits each user with only what she adds. When two users swap places,
# their top prices are equal and their weights have the same sum in either order. So the price is
# continuous, and needs no soft sort.

# %% tags=["remove-cell"]
from masc_lib import scale_free_price

u, b = np.random.RandomState(0).lognormal(size=(2, 50))
u, top = u[np.argsort(-b / u)], np.sort(b / u)[::-1]
omega = (top * u.cumsum()) ** 32 - (top * (u.cumsum() - u)) ** 32
by_formula = np.exp(omega @ np.log(top) / omega.sum())
assert np.isclose(scale_free_price(u, top * u).item(), by_formula)
assert np.isclose(scale_free_price(u, 1000 * top * u).item(), 1000 * by_formula)

# %% [markdown]
# Which ingredient matters? We change one at a time, on real data that later chapters introduce:
# [Adult](10_adult.ipynb) with budgets up to 8 or 1,024 times the smallest, Adult with
# [label-blind](10_adult.ipynb#the-budgets-give-the-label-away) budgets, and [a credit
# table](13_what_can_be_bought.ipynb#learning-within-limits). Purchases have limits in all four.

# %% tags=["hide-input"]
from masc_book.sources import book_results, book_study

VARIANTS = {
    "scale-free": "scale-free MASC",
    "no gradient through the price": "no gradient through the price",
    "the paper's price": "the paper's price",
    "the paper's price, hard sort": "… with a hard sort",
    "the paper's price, shares": "… with revenue as a share of the best",
    "the paper's price, hard sort, shares": "… with both",
    "features in [0, 1]": "features in [0, 1]",
    "the paper's penalty": "the paper's penalty",
    "features in [0, 1], the paper's penalty": "both of those",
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
    "bold. These are means of the ten splits on which we chose the setting, so they may flatter "
    "the first row.",
    emphasise=shown < shown.iloc[0] - 0.03,
)

# %% tags=["remove-cell"]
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
    weak=f"{nearly_equal.mean()['MASC, scale-free']:.1%}",
    weak_paper=f"{nearly_equal.mean()['MASC']:.1%}",
)

# %% [markdown]
# - **The paper's idea earns the gain.** Without the gradient through the price, Adult loses up to
#   <span data-quote="frozen">17.7</span> points.
# - **Of our changes, the price matters most.** The paper's price does badly inside our training
#   loop, and catches up in all four settings only when its sort is hard *and* its softmax sees
#   shares of revenue. So our formula buys continuity, and no further accuracy.
# - **The rest matter little, one at a time.** But the paper's penalty on unstandardised features
#   can be costly.
#
# It is no cure-all. On credit it only avoids the collapse of the paper's MASC, and ends level with
# the logistic regression that it starts from. And on Adult within limits, with budgets up to only
# twice the smallest, it reaches <span data-quote="weak">66.4%</span> where the paper's settings
# reach <span data-quote="weak_paper">68.5%</span>.
#
# ## What to remember
#
# - The market hinge is the ordinary hinge, shifted by the distance $b / \rho$ that each user can
#   afford.
# - At the exact price it bounds the error. At the smooth price its gradient includes the sellers'
#   reaction, and MASC descends it.
# - The paper's settings have units. The library's default, scale-free MASC, has none.
#
# [The replication notes](c_theory_notes.ipynb#the-market-hinge) test the hinge on fifty samples,
# and rerun part of the last table.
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
import torch

x = torch.tensor(users.x.to_numpy())
threshold = torch.tensor(2.0, dtype=torch.float64, requires_grad=True)
price = smooth_price(torch.relu(threshold - x), users.budget, revenue_sharpness=0.1)
slopes = {}
for name, used in {"following": price, "frozen": price.detach()}.items():
    loss = market_hinge(
        x[:, None], users.y, [1], -threshold, budgets=users.budget, price=used
    )
    slopes[name] = torch.autograd.grad(loss, threshold)[0].item()
print(", ".join(f"{name} {slope:+.2f}" for name, slope in slopes.items()))

# %% tags=["remove-cell"]
# Check.
assert slopes["frozen"] < 0 < slopes["following"]
