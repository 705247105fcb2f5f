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
# # What we know
#
# A classifier creates demand, sellers price it, and [money adds to the
# score](01_market.ipynb#money-adds-to-the-score). So at one price and without limits, a linear rule
# in a market is a linear classifier of features *and budget*, and the best accuracy of any such
# classifier is the [ceiling](01_market.ipynb#ceiling). How much is there to win, and how much of it
# have we won?

# %% tags=["hide-input"]
import altair as alt
import pandas as pd

from masc_book.charts import (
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
    "no market": "square",
    "boosting": "diamond",
    "robust": "circle",
    "ceiling": "M-0.15,-2h0.3v4h-0.3z",
}
means = pd.DataFrame({title: splits.mean() for title, splits in tested.items()}).T
means = means[list(SHAPES)].rename_axis(index="users", columns="method")

colours = METHOD_COLOURS | {"ceiling": INK}
colour = series("method", list(SHAPES), [colours[name] for name in SHAPES])
colour["legend"] = {"columns": 2}
x = quantity("accuracy", "test accuracy", [0.6, 1], format="%")
y = (
    alt.Y("users:N", title=None)
    .scale(domain=list(SETTINGS))
    .axis(grid=True, tickBand="extent")
)
marks = alt.Chart(means.stack().reset_index(name="accuracy"))
# Each method has its own height within a row, so that no mark hides another.
lanes = alt.YOffset("method:N").scale(domain=list(SHAPES), range=[12, 50])
figure(
    alt.layer(
        marks.mark_point(size=70, filled=True, opacity=0.9).encode(
            x=x,
            y=y,
            yOffset=lanes,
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
    caption="Stored means of ten splits, in which everyone shops. The first two rows have the "
    "paper's budgets, at scales 1024 and 8. The third has label-blind ones, at 1024. Credit is in "
    "balanced accuracy. Purchases have limits only on credit. "
    "Boosting faces no market and is not linear, so the ceiling does not bind "
    "it.",
)

# %% tags=["remove-cell"]
# Check.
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
# estimate](b_ceiling.ipynb#estimating-the-ceiling) of the ceiling. That estimate is probably low.
# But where budgets do not give the label away, the ceiling itself is low:
# <span data-quote="blind_room">4.2</span> points above no market with label-blind budgets, and
# <span data-quote="credit_room">1.9</span> on credit. It covers only these features, too. With
# other census columns, which are not for sale, an ordinary linear model passes the label-blind
# ceiling, at <span data-quote="census">79.1%</span>.
#
# ## What the gain needs
#
# On Adult, foreseeing the market beats no market by some twenty points. That gain needs all of
# these:
#
# 1. **Budgets that know the label.** [Adult's do](10_adult.ipynb#the-budgets-give-the-label-away):
#    they were imputed with it, from gains that are part of the income it measures. [Real
#    incomes](11_folktables.ipynb) know little.
# 2. **Budgets that are very unequal,** or sellers [prefer the low
#    price](06_higher_bar.ipynb#two-hills).
# 3. **Budgets that are [well known](14_not_everyone_shops.ipynb#rough-budgets).**
# 4. **[Large purchases](13_what_can_be_bought.ipynb#possible-is-not-the-same-as-believable),**
#    beyond what most people could make.
# 5. **Users who [shop](14_not_everyone_shops.ipynb).**
# 6. **[One seller](16_other_sellers.ipynb),** who asks rich and poor the same price.
# 7. **A seller who has [found her best price](19_markets_over_time.ipynb).**
#
# ## Five findings
#
# **The price is a sort, and it jumps.** [One user sets it](02_exact_price.ipynb), and a small
# change of rule or of users can hand that role to someone far richer or poorer. At moderate
# inequality, the most accurate rule can stand beside [such a cliff](12_cliffs.ipynb).
#
# **Anticipating the market is mostly repair.** How much a naive model loses depends on where its
# bar happens to lie. With unequal budgets, foresight can win back most of that, though [not for
# every model](15_any_model.ipynb). With real budgets, no learner of ours matches boosting that
# nobody games.
#
# **A rule belongs to its market.** Even a modest one can fail if sellers [price each
# feature](13_what_can_be_bought.ipynb#a-price-for-each-feature). Training for the worst of several
# markets gains little. [Trying a few
# rules](19_markets_over_time.ipynb#an-owner-who-tries-rules-in-turn) does better, at a cost to
# those who meet the wrong ones.
#
# **Users pay for the accuracy.** [The poor are priced out](17_who_pays.ipynb), and those who
# deserve to get in must pay to do so. The rule's owner can take back much of a voucher or a price
# cap by redesigning it. What works is to limit how much the rule may cost the positives.
#
# **If purchases teach, the high price is a loss.** Among made-up users, a rule can [steer buyers to
# real skill](18_purchases_that_teach.ipynb), but a monopoly lets few of them have it.
#
# ## What is open
#
# - **Real markets.** Every seller in this book is simulated. We have measured neither how prices
#   answer a new rule, nor what people would pay, nor what they learn.
# - **The middle of the range.** On Adult at scale 8, the robust rule is
#   <span data-quote="far">13.9</span> points below the ceiling. But the ceiling allows any price,
#   and sellers ask only the one that earns most. How much of that gap could any rule close?
# - **Users with a past.** Nobody here saves, borrows or comes back next year.
# - **Better learners.** [The benchmark](enter_your_learner.ipynb) is open to yours.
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
