# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Classifiers that induce markets
#
# *An independent companion to* [Learning Classifiers That Induce
# Markets](https://arxiv.org/abs/2502.20012) *by Yonatan Sommer, Ivri Hikri, Lotan Amit and Nir
# Rosenfeld (ICML 2025). The ideas are theirs; the text, the code and any mistakes are ours.*
#
# Admit students by a test score, and someone will start selling tutoring. A classifier turns the
# people it rejects into customers for the features it rewards, and sellers charge what those
# customers will bear. So the cost of gaming a classifier is set by the classifier itself.
#
# Try it. These made-up users have two features and a budget each. You draw the line.

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_lib import LinearRule, simulate_market
from masc_lib.display import figure, panels, quote
from masc_lib.display.live import accuracy_readout, priced, ring, sellers_panel, slider
from masc_lib.display.plane import Plane, at_users, dots


def make_users(count: int, seed: int) -> pd.DataFrame:
    """Draw two overlapping classes. Positives have more of both features, and more wealth."""
    rng = np.random.RandomState(seed)
    y = np.arange(count) % 2
    X = rng.normal(3.9 + 2.2 * y[:, None], 1.1, (count, 2))
    wealth = 0.3 * rng.uniform(size=count) + 0.7 * y
    return pd.DataFrame({"x1": X[:, 0], "x2": X[:, 1], "wealth": wealth, "y": y}).round(
        2
    )


users = make_users(200, seed=0)
users["class"] = np.where(users.y == 1, "positive", "negative")

plane = Plane("angle", "bar")
who_moves = plane.draw(
    plane.paths("datum.moved", opacity=0.3),
    dots(),
    at_users(ring(alt.Chart())),
    accuracy_readout(),
    title="Who crosses",
)
playground = priced(
    panels(who_moves, sellers_panel(prices=(-1, 3), revenues=(0, 4)), data=users),
    demand=plane.demand,
    budget="pow(inequality, datum.wealth)",
).add_params(
    slider("bar", "Raise the bar", -2, 4, 0.1, 0),
    slider("angle", "Turn the classifier (°)", 0, 90, 5, 45),
    slider("inequality", "Budget inequality", 1, 32, 1, 8),
)
figure(
    playground,
    description="Two hundred users on either side of a movable decision boundary, with lines "
    "from those who buy their way across, beside the sellers' revenue at every price.",
    caption="The shaded side is accepted. A rejected user can buy the distance to the boundary, "
    "at whichever price earns sellers most (the peak of the curve). Solid users end up accepted, "
    "hollow ones do not, and the ringed one spends all she has. Inequality is the ratio of the "
    "largest possible budget to the smallest; positive users are the richer class.",
)


# %% tags=["remove-cell"]
def accuracies(
    users: pd.DataFrame, bar: float, inequality: float
) -> tuple[float, float]:
    """Return the accuracy before and after the market, with the playground's angle at 45°."""
    rule = LinearRule([1, 1], bias=-10 - bar * np.sqrt(2))
    outcome = simulate_market(
        rule, users[["x1", "x2"]], inequality**users.wealth, users.y
    )
    return outcome.accuracy_before, outcome.accuracy


natural, raised = accuracies(users, 0, inequality=8), accuracies(users, 2, inequality=8)
equal = max(accuracies(users, bar / 10, inequality=1)[1] for bar in range(-20, 41))
assert natural[0] > natural[1]
assert raised[0] < raised[1]
assert equal < 0.6
quote(
    natural_before=f"{natural[0]:.1%}",
    natural_after=f"{natural[1]:.1%}",
    raised_before=f"{raised[0]:.1%}",
    raised_after=f"{raised[1]:.1%}",
    equal_best=f"{equal:.1%}",
)

# %% [markdown]
# ## Three things to try
#
# 1. **Leave the sliders alone.** The boundary runs between the classes and is right about
#    {glue:text}`natural_before` of users. But its rejected users are mostly negatives, sellers
#    price for them, and accuracy falls to {glue:text}`natural_after`.
# 2. **Raise the bar to 2.** Now most positives are rejected too, and with no market the
#    classifier would score {glue:text}`raised_before`. Sellers switch to these richer customers,
#    the price jumps out of the negatives' reach, and accuracy is {glue:text}`raised_after`.
# 3. **Set inequality to 1.** With equal budgets the trick is gone. Raise the bar, and the price
#    falls to match: no position of it scores above {glue:text}`equal_best`.
#
# ## The paper's findings in five lines
#
# 1. A linear classifier induces a market with [one price](01_market.ipynb), which ties each
#    user's outcome to everyone else's.
# 2. [One user sets that price](03_exact_price.ipynb), and a sort finds her.
# 3. Sellers usually price so that [most rejected users cross](05_beta_and_uniform.ipynb), which
#    ruins an ordinary model.
# 4. [A smoothed price](10_smooth_price.ipynb) lets gradient descent anticipate the market. The
#    method is called MASC.
# 5. [MASC wins when budgets are unequal](12_adult.ipynb), and it wins by favouring the rich.
#    [With real incomes](13_folktables.ipynb), we find that its lead is small and needs tuning.
#
# ## What we add
#
# Our [robust learner](14_cliffs.ipynb) keeps clear of price jumps. On the Adult census data, with
# budgets from 1 to 16, it scores {glue:text}`head_robust` where MASC scores
# {glue:text}`head_masc`. But most of those budgets were imputed, in a way that
# [leaks the label](15_who_pays.ipynb). Without the leak the two score
# {glue:text}`head_robust_blind` and {glue:text}`head_masc_blind`, and the accurate methods all
# favour the rich. You can put [your own data](16_your_own_data.ipynb) to the same test.

# %% tags=["remove-cell"]
from masc_lib import book_results

leaky, blind = (
    book_results(name).summary()["mean"] for name in ("adult", "adult-label-blind")
)
quote(
    head_robust=f"{leaky['robust', 16]:.1%}",
    head_masc=f"{leaky['MASC', 16]:.1%}",
    head_robust_blind=f"{blind['robust', 16]:.1%}",
    head_masc_blind=f"{blind['MASC', 16]:.1%}",
)

# %% [markdown]
# ## How to read and run this book
#
# You need to know what a linear classifier is, and nothing about economics or the paper
# {cite:p}`sommer2025markets`. Start with [A classifier induces a market](01_market.ipynb). Each
# chapter opens with a picture, makes its argument, checks it with code that could fail, and ends
# with exercises. Where the printed paper needs a correction, we say so and show why;
# [The paper, claim by claim](../book/claims.md) gathers the verdicts.
#
# Every figure and result comes from this book's code, unless it is labelled as published.
# The sliders work offline. To change the code, run this in a copy of the repository:
#
# ```bash
# make lab
# ```
#
# It opens the chapters in JupyterLab, where those with sliders gain an explorer that reruns the
# Python. The download button at the top of a chapter gives you its notebook, which runs from any
# folder once you have [installed the library](../book/library.md#install) with its `book` extra.

# %% [markdown] tags=["remove-cell"]
# ## Explore
#
# Accuracy at every height of the bar, on a fresh sample. Watch where the jump goes.

# %% tags=["remove-cell", "skip-execution"]
from masc_lib.display.explorer import Explorer


def draw(inequality: int, count: int, seed: int) -> alt.Chart:
    sample = make_users(count, seed)
    rows = [
        (bar, *accuracies(sample, bar, inequality)) for bar in np.linspace(-2, 4, 61)
    ]
    curves = pd.DataFrame(
        rows, columns=["bar", "before the market", "after the market"]
    )
    lines = alt.Chart(
        curves.melt("bar", var_name="when", value_name="accuracy")
    ).mark_line()
    lines = lines.properties(
        title=f"At best {curves['after the market'].max():.0%} after the market"
    )
    return lines.encode(
        x="bar", y="accuracy", strokeDash=alt.StrokeDash("when", title=None)
    )


explorer = Explorer(
    draw, inequality=(1, 32, 1, 8), count=(20, 2000, 20, 200), seed=(0, 20, 1, 0)
)
explorer
