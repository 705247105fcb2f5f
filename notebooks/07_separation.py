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
# # Markets that separate
#
# Can a classifier be accurate if the feature that it reads is pure noise? In a market it can.
#
# A quarter of these made-up users are <b class="masc-term positive">positive</b>, with a budget of
# 5, and the <b class="masc-term negative">negatives</b> have 1. Feature 1 tells the classes apart
# almost perfectly. Feature 2 is noise, and the rule starts out reading only that.
#
# <a id="a-rule-on-noise"></a>

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import figure, note, panels, quantity, quote, series, share
from masc_book.charts.plane import Plane, dots
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene
from masc_book.populations import deploy, signal_and_noise, unrelated_budgets
from masc_lib import LinearRule

shown = signal_and_noise(seed=0, count=240)
Figure(
    Scene(
        shown[["x1", "x2"]].to_numpy(),
        shown.y,
        shown.y,
        rule=LinearRule([0, 1], bias=-0.75),
        stretch="linear",
        inequality=5,
    ),
    parts.plane((-0.75, 1.75)).with_controls(
        parts.slider("inequality", "Positives' budget", np.arange(1, 8.1, 0.25))
    ),
    parts.revenue((0.1, 100)),
    description="Two clusters side by side under a horizontal boundary that rejects both. Only the "
    "positive cluster travels to the boundary. Beside it is the revenue curve.",
    caption="Both classes start equally far from the boundary, yet almost all who cross are "
    "positive. Turn the boundary upright and put it between the classes: the negatives cross, and "
    "accuracy collapses. Drag it well to the right of both, and accuracy returns.",
    redraws="Figure 6",
).show()

# %% [markdown]
# ## The market as a sensor
#
# The rule never sees a budget, but [money adds to the
# score](01_market.ipynb#money-adds-to-the-score), so the market measures budgets for it. On the
# noise, both classes have about the same [demand](01_market.ipynb#demand), and the positives' top
# prices are five times as high. Sellers take [the high price](06_higher_bar.ipynb#two-hills), and
# the negatives stay out.
#
# The obvious rule, on feature 1 with its boundary between the classes, lets the positives in for
# free. That leaves only negatives as customers, and sellers price for them.


# %% tags=["hide-input"]
def snapshot(
    users: pd.DataFrame,
    feature: str,
    threshold: float,
    window: tuple,
    remark: alt.LayerChart,
) -> alt.LayerChart:
    """Draw the first 300 users of a settled market."""
    outcome = deploy(users, threshold, feature)
    rows = users.assign(
        demand=outcome.demand, moved=outcome.moved, accepted=outcome.accepted
    )
    rows["class"] = np.where(users.y, "positive", "negative")
    plane = Plane(0 if feature == "x1" else 90, threshold, origin=0, window=window)
    before, after = outcome.accuracy_before, outcome.accuracy
    title = alt.Title(
        f"Feature {feature[1]} ≥ {threshold:g}",
        subtitle=f"accuracy {before:.1%} before the market, {after:.1%} after",
    )
    layers = plane.paths("datum.moved", opacity=0.15), dots(), remark
    return plane.draw(*layers, title=title).properties(data=rows.head(300))


users = signal_and_noise(seed=0)
remarks = {
    "x1": note("the negatives\nbuy their way in", -0.15, 0.8, dx=0, dy=0),
    "x2": note("only the positives\ncan afford to cross", 1, 0.8, dx=0, dy=0),
}
figure(
    panels(*(snapshot(users, x, 0.5, (-0.75, 1.75), remarks[x]) for x in remarks)),
    description="The same two clusters under a vertical boundary between them, which nearly all "
    "negatives cross, and under a horizontal one above both, which mostly positives cross.",
    caption="The same threshold on each feature. Solid marks end up accepted, and faint lines are "
    "purchases. Of 1,000 users, 300 are drawn.",
    redraws="Figure 6",
)

# %% [markdown]
# The best rule before the market is among the worst after it. But there is nothing special about
# noise. What works is to reject *everybody* and let money decide, and either feature can do that.


# %% tags=["hide-input"]
def by_threshold(users: pd.DataFrame, thresholds: np.ndarray) -> pd.DataFrame:
    accuracy = {
        x: [deploy(users, t, x).accuracy for t in thresholds] for x in ("x1", "x2")
    }
    return pd.DataFrame(accuracy, pd.Index(thresholds, name="threshold"))


accuracy = by_threshold(users, np.linspace(-0.5, 2.5, 61).round(2))
NAMES = {"x1": "feature 1", "x2": "feature 2"}
rows = (
    accuracy.rename(columns=NAMES).reset_index().melt("threshold", var_name="feature")
)
lines = alt.Chart(rows).mark_line()
figure(
    lines.encode(
        x=quantity("threshold", domain=[-0.5, 2.5]),
        y=share("value", "accuracy after the market"),
        color=series("feature", list(NAMES.values())),
    )
    + note("best before\nthe market", 0.5, round(accuracy.x1[0.5], 2), dx=14, dy=30),
    description="Accuracy against threshold. Feature 2 is near perfect from 0.5 on. Feature 1 is "
    "near 30% until about 1.4, and then is near perfect too.",
    caption="Each feature works once its threshold is above nearly all users. For the noise, "
    "feature 2, that simply happens sooner.",
)

# %% tags=["remove-cell"]
# Check.
assert accuracy.x1[:1.2].max() < 0.35
assert min(accuracy.x1[1.6:].min(), accuracy.x2[0.5:].min()) > 0.9

# %% [markdown]
# ## Even a feature that points the wrong way
#
# If money does the sorting, the feature may even mislead. Flip feature 1, so that the positives
# have the *lowest* scores, and raise the bar far enough.

# %%
flipped = users.assign(x=-users.x1)
outcome = deploy(flipped, threshold=20)  # The market of the rule x >= 20.
print(f"accuracy {outcome.accuracy:.1%}")

# %% tags=["remove-cell"]
# Check.
assert outcome.accuracy > 0.95
poorer = deploy(flipped.assign(budget=1 + 2 * users.y), 20)
assert poorer.accuracy < 0.3
quote(poorer=f"{poorer.accuracy:.1%}")

# %% [markdown]
# This is the [entrance fee](06_higher_bar.ipynb#entrance-fee) at work, and it needs the sellers'
# consent. They can collect 1 from everybody, or 5 from a quarter of the users, which is more. Cut
# the positives' budget to 3, and they prefer to serve everybody: accuracy falls to
# <span data-quote="poorer">25.0%</span>.
#
# ## When money says nothing
#
# A rule should lean on wealth only when wealth says something about the label. In our last
# population, budgets grow with feature 1, the label shows in feature 2, and the two are unrelated.

# %% tags=["hide-input"]
best = by_threshold(unrelated_budgets(seed=0), np.linspace(-1, 2, 31).round(1)).idxmax()
fresh = unrelated_budgets(seed=20)
outcomes = {x: deploy(fresh, best[x], x) for x in NAMES}
remarks = {
    "x1": note("the rich of both classes cross", -0.35, 2.05, dx=0, dy=0),
    "x2": note("only rich negatives cross", 0, 2.05, dx=0, dy=0),
}
figure(
    panels(*(snapshot(fresh, x, best[x], (-2.2, 2.2), remarks[x]) for x in remarks)),
    description="Two clusters, one above the other. Under a vertical boundary the rich of both "
    "classes cross. Under a horizontal one, positives are accepted and only rich negatives cross.",
    caption="Each feature at its best threshold, on a fresh sample. Users further to the right "
    "are richer. After the market, the informative feature wins.",
    redraws="Figure 14",
)

# %% tags=["remove-cell"]
# Check.
assert outcomes["x2"].accuracy > outcomes["x1"].accuracy + 0.1
let_in = fresh.budget[outcomes["x2"].moved & (fresh.y == 0)]
assert let_in.median() > 5 * fresh.budget[~outcomes["x2"].accepted].median()

# %% [markdown]
# This holds in general. If budgets add nothing to what the features say about the label, a market
# has no new information to use, and cannot beat the best possible rule on the features alone.
#
# > **Recap.**
# >
# > - Who can afford to cross reveals who has money. If positives are richer, a market can separate
# >   classes that the features cannot.
# > - Such a rule is accurate because it selects the rich, and those who deserve acceptance must pay
# >   for it.
# > - If budgets say nothing about the label, the market has nothing to add.
#
# [The replication notes](c_theory_notes.ipynb#separation) repeat these experiments on many samples,
# and map when a misleading feature works.
#
# ## Exercises
#
# > <a id="separation-bill"></a>**Exercise 1.** The rule on noise in a market, and the rule on
# > feature 1 with no market, are both almost perfectly accurate. Which would a positive user
# > prefer?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The second, which accepts her for free. In the market she spends much of her budget
# for the same decision. Accuracy does not show that cost, and the
# [burden](01_market.ipynb#keeping-score) does.
#
# </details>

# %%
# Solution.
burden = deploy(users, 0.5, "x2").burden
print(f"Acceptance costs positives {burden:.0%} of their budgets.")

# %% tags=["remove-cell"]
# Check.
assert burden > 0.4

# %% [markdown]
# > <a id="separation-repair"></a>**Exercise 2.** Can a market raise a rule's accuracy when all
# > budgets are equal? Try a threshold that is too high, for users who are mostly positive.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** It can repair a badly placed threshold, because the positives are closer to it and
# sellers price for them. It still does not beat a well-placed threshold with no market.
#
# </details>

# %%
# Solution.
y = np.arange(1000) < 800
equal = pd.DataFrame(
    {"x": np.random.RandomState(0).normal(y, 0.15), "y": y, "budget": 1}
)
too_high, well_placed = deploy(equal, 1.2), deploy(equal, 0.5).accuracy_before
print(f"too high: {too_high.accuracy_before:.1%} before, {too_high.accuracy:.1%} after")
print(f"well placed, with no market: {well_placed:.1%}")

# %% tags=["remove-cell"]
# Check.
assert too_high.accuracy_before + 0.5 < too_high.accuracy < well_placed
