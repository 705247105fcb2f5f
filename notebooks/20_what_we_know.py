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
# # What we know
#
# A classifier creates demand, sellers price it, and [money adds to the
# score](01_market.ipynb#money-adds-to-the-score). So a linear rule in a market is really a linear
# classifier of features *and budget*, and the best accuracy of any such classifier is the
# [ceiling](01_market.ipynb#ceiling). How much is there to win, and how much of it have we won?

# %% tags=["hide-input"]
import altair as alt
import pandas as pd

from masc_book.charts import (
    GREY,
    INK,
    METHOD_COLOURS,
    figure,
    note,
    quantity,
    quote,
    series,
)
from masc_book.experiments.leads import lead
from masc_book.experiments.stored import accuracies
from masc_book.sources import book_study

ceilings = book_study("ceiling").set_index(["data", "limits", "split"]).sort_index()
SETTINGS = {
    "Adult, 1024": ("adult", 1024, "adult", False),
    "Adult, 8": ("adult", 8, "adult", False),
    "label-blind": ("adult-label-blind", 1024, "label-blind", False),
    "credit": ("credit", 100, "credit", True),
}
tested = {
    title: accuracies(sweep).loc[scale].assign(ceiling=ceilings.hindsight[data, limits])
    for title, (sweep, scale, data, limits) in SETTINGS.items()
}
SHAPES = {
    "naive": "triangle-down",
    "naive, balanced": "triangle-up",
    "no market": "square",
    "boosting": "diamond",
    "robust": "circle",
    "ceiling": "M-0.15,-2h0.3v4h-0.3z",
}
means = pd.DataFrame({title: splits.mean() for title, splits in tested.items()}).T
# Its market is within limits, and was settled only at the largest scale.
means["naive, balanced"] = means["standardised, after its market"].drop("Adult, 8")
means = means[list(SHAPES)].rename_axis(index="users", columns="method")

colours = METHOD_COLOURS | {"ceiling": INK, "naive, balanced": METHOD_COLOURS["naive"]}
colour = series("method", list(SHAPES), [colours[name] for name in SHAPES])
colour["legend"] = {"columns": 2}
x = quantity("accuracy", "test accuracy", [0.6, 1], format="%")
y = alt.Y("users:N", title=None).scale(domain=list(SETTINGS))
spans = alt.Chart(means.reset_index()).mark_rule(color=GREY, opacity=0.6)
marks = alt.Chart(means.stack().dropna().reset_index(name="accuracy"))
figure(
    alt.layer(
        spans.encode(x={**x, "field": "naive"}, x2="ceiling", y=y),
        marks.mark_point(size=70, filled=True, opacity=0.9).encode(
            x=x,
            y=y,
            color=colour,
            shape=colour
            | {"scale": {"domain": list(SHAPES), "range": [*SHAPES.values()]}},
        ),
        note("sellers prefer\na lower price", 0.9, "Adult, 8", dx=0, dy=12),
        note(
            "little left\nto win",
            round(means.ceiling["label-blind"], 3),
            "label-blind",
            dx=24,
            dy=8,
        ),
        width=270,
        height=250,
    ),
    description="For four sets of users, the accuracy of the naive and robust rules after their "
    "markets, of two models that face none, and the estimated ceiling. The robust rule is within "
    "three points of the ceiling, except on Adult at scale 8.",
    caption="Means of ten splits, in which everyone shops. The first two rows have the paper's "
    "budgets, at scales 1024 and 8. The third has label-blind ones, at 1024. Credit is in "
    "balanced accuracy. Purchases have limits only on credit, and for the naive model that weights "
    "the classes equally. Boosting faces no market and is not linear, so the ceiling does not bind "
    "it.",
)

# %% tags=["remove-cell"]
gap = 100 * (means.ceiling - means.robust)
assert means.boosting["credit"] > means.ceiling["credit"]
assert not lead(tested["label-blind"].robust, tested["label-blind"].boosting).is_clear
assert not lead(tested["credit"].robust, tested["credit"]["no market"]).is_clear
learners = ["robust", "MASC", "MASC, tuned", "MASC, scale-free", "threshold"]
for sweep in ("acs", "acs-limits"):
    real = accuracies(sweep).groupby("scale").mean()
    assert (real[learners].max(axis=1) < real.boosting).all()
headroom = 100 * (means.ceiling - means["no market"])
census = tested["label-blind"]["unbuyable census columns"].mean()
assert census > means.ceiling["label-blind"]
quote(
    census=f"{census:.1%}",
    near=f"{gap.drop('Adult, 8').max():.1f}",
    far=f"{gap['Adult, 8']:.1f}",
    blind_room=f"{headroom['label-blind']:.1f}",
    credit_room=f"{headroom['credit']:.1f}",
)

# %% [markdown]
# <a id="our-learners-against-the-ceiling"></a>With very unequal budgets, the robust learner comes
# within <span data-quote="near">2.8</span> points of [our
# estimate](b_ceiling.ipynb#estimating-the-ceiling) of the ceiling. That estimate is probably low,
# and the learner's accuracy [may be slightly
# high](12_cliffs.ipynb#a-learner-that-keeps-its-distance). But where budgets do not give the label
# away, the ceiling itself is low: <span data-quote="blind_room">4.2</span> points above no market
# with label-blind budgets, and <span data-quote="credit_room">1.9</span> on credit. It covers only
# these features, too. With other census columns, which are not for sale, an ordinary linear model
# passes the label-blind ceiling, at <span data-quote="census">79.1%</span>.
#
# ## Four findings
#
# **The price is a sort, and it jumps.** [One user sets it](02_exact_price.ipynb), and a small
# change of rule or of users can hand that role to someone far richer or poorer. The most accurate
# rule tends to stand beside [such a cliff](12_cliffs.ipynb).
#
# **Anticipating the market is mostly repair.** How much a naive model loses depends on where its
# bar happens to lie. With unequal budgets, foresight can win back most of what gaming takes, though
# [not for every model](15_any_model.ipynb). To go well beyond a model that nobody games, budgets
# must know something about the label that the features do not. [Adult's
# do](10_adult.ipynb#the-budgets-give-the-label-away), because they were imputed with it. [Real
# incomes](11_folktables.ipynb) know little, and with them no learner of ours matches boosting that
# nobody games.
#
# **The largest gains are the most fragile.** A rule that makes everyone buy needs [possible
# purchases](13_what_can_be_bought.ipynb), [people who shop](14_not_everyone_shops.ipynb), budgets
# that are well known, and [the sellers that it expected](16_other_sellers.ipynb). Even a modest
# rule can fail if sellers [price each feature apart](15_any_model.ipynb). Training for the worst of
# several markets gains less, and risks less.
#
# **Users pay for the accuracy.** [The poor are priced out](17_who_pays.ipynb), and those who
# deserve to get in must pay to do so. A regulator can top up budgets or cap prices, but the rule's
# owner can take back much of that help by redesigning it. What works is to limit how much the rule
# may cost the positives.
#
# ## What is open
#
# - **Real markets.** Every seller in this book is simulated. We have measured neither how prices
#   answer a new rule, nor what people would pay.
# - **The middle of the range.** On Adult at scale 8, the robust rule is
#   <span data-quote="far">13.9</span> points below the ceiling. But the ceiling allows any price,
#   and sellers ask only the one that earns most. How much of that gap could any rule close?
# - **Purchases that improve people.** Tutoring may really teach, but here a purchase never changes
#   a label.
# - **Time.** Prices settle at once, and nobody saves, borrows or comes back next year.
# - **Learning against a price for each feature.** We can simulate that market for any model, and
#   tune the model's bar for it. But every learner of weights in this book expects one price.
#
# To ask these questions of your own table, start with [Your own data](g_your_own_data.ipynb).
#
# ## Exercises
#
# > **Exercise 1.** A colleague's rule is far more accurate after its market than any linear model
# > with no market. What do you check first?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Where the budgets came from, since only they can supply such a gain. Fit an ordinary
# model that is given the budget: if it does as well, the market has only smuggled that column in.
# Then look at how many users the rule accepts unchanged, because those are all that it will accept
# until people shop.
#
# </details>
