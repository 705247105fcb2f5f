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
# # The ceiling and the ablation
#
# A rule and its market act as one linear classifier of features and budget, so the best such
# classifier is a [ceiling](01_market.ipynb#ceiling) for every linear rule. [The last
# chapter](20_what_we_know.ipynb) charts our learners against it. This appendix says how we estimate
# it and how far to trust the estimate, and then takes the robust learner apart. All of it is ours,
# and assumes one price, and that [everyone shops](14_not_everyone_shops.ipynb).
#
# ## What survives in other markets
#
# **With [other sellers](16_other_sellers.ipynb), the ceiling stands.** Its proof needs only that
# everyone faces one price, and that whoever can pay it is served. Costs, rivals, caps and scarce
# places all just pick another slope. Prices by budget do not.
#
# **The [entrance fee](06_higher_bar.ipynb#flat-fee) is more fragile.** A far threshold asks each
# buyer for a huge number of units. If a unit costs anything to supply, nobody is accepted in the
# end. If it costs nothing and sellers compete, everybody is. Scarce places leave a fee, though
# perhaps a higher one. A cap does not stop it at all, because the price of each unit tends to 0.

# %% tags=["check"]
# Check.
import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    METHOD_COLOURS,
    PANEL,
    figure,
    guide,
    note,
    panels,
    quantity,
    quote,
    series,
    table,
)
from masc_book.experiments.leads import lead, standard_error
from masc_book.experiments.stored import accuracies, trained_rules
from masc_book.sources import book_results, book_study
from masc_lib import LinearRule, Market, MarketOutcome, load_adult, simulate_market

rng = np.random.RandomState(0)
y = np.arange(100) % 2
X = pd.DataFrame({"score": rng.normal(4 + 2 * y, 1.2).round(3)})
budgets = rng.normal(3.5 + 2.5 * y, 1.3).round(3)


def after_market(threshold: float, **terms: object) -> MarketOutcome:
    rule = LinearRule([1], -threshold)
    return simulate_market(rule, X, budgets, y, market=Market(**terms))


FAR = 1e6
SELLERS = {
    "the paper's monopoly": {},
    "a monopoly with costs": {"unit_costs": {0: 0.01}},
    "competition with no costs": {"competitive": True},
    "a monopoly with 30 places": {"capacity": 0.3},
    "a monopoly with a price cap": {"price_caps": {0: 0.01}},
}
got_in = {}
for name, terms in SELLERS.items():
    for threshold in (7, 20, FAR):
        outcome = after_market(threshold, **terms)
        above = outcome.price * (threshold - X.score) <= budgets * (1 + 1e-12)
        assert (above == outcome.accepted).all()
    got_in[name] = outcome.accepted.sum()
rows = pd.Series(got_in, name="users accepted, of 100").rename_axis("far threshold")
table(
    rows.to_frame(),
    caption="One far threshold for 100 made-up users, under five kinds of sellers.",
)
monopoly, costly, free, scarce, capped = got_in.values()
assert (costly, free, capped) == (0, len(y), monopoly)
assert 0 < scarce <= 30

# %% [markdown]
# **With [limits](13_what_can_be_bought.ipynb), both results change.** A far threshold puts everyone
# out of reach, so it is no fee. And a user must pass two tests, since she needs both enough money
# and enough room:
#
# $$ w^\top x + b / \rho \ge t \quad \text{and} \quad w^\top x^+ \ge t. $$
#
# Here $x^+$ is her features after she has used all her room. Two straight boundaries can cut out a
# corner, which one cannot. So within limits, a rule and its market can beat every linear classifier
# of features and budget, as the second exercise shows.
#
# The idea of the proof still gives a ceiling: let the learner choose the price as well as the rule.
# The **ceiling within limits** is the best accuracy of the two tests together, over all $w$, $t$
# and $\rho$. It holds whenever a point of score has one price, so it does not cover sellers who
# [price each feature apart](13_what_can_be_bought.ipynb#a-price-for-each-feature).
#
# ## Estimating the ceiling
#
# Thousands of users are too many to find the linear classifier with the very fewest errors. Our
# search replaces each error by a smooth penalty, descends it from 21 starting points, and keeps the
# most accurate classifier that it meets. We use it in two ways.
#
# - **In hindsight**, it is fitted to the test users themselves. It may miss the best classifier, so
#   their true ceiling is at least this high.
# - **Held out**, it is fitted to the training users, from one starting point. This is no bound. It
#   shows what a learner could do if it were allowed to set the price.
#
# Changing the scale maps budgets linearly, which a linear classifier can undo. So in the paper's
# market one ceiling serves every scale above 1. Within limits we estimate it at scale 1024.

# %% tags=["hide-input"]
TABLES = {
    "Adult": ("adult", "adult", False),
    "Label-blind Adult": ("adult-label-blind", "label-blind", False),
    "Adult within limits": ("adult-limits", "adult", True),
    "Label-blind within limits": ("adult-label-blind-limits", "label-blind", True),
    "Credit within limits": ("credit", "credit", True),
}
ceilings = book_study("ceiling").set_index(["data", "limits", "split"]).sort_index()
rows, gap, n_fits = {}, {}, 0
for title, (name, data, limits) in TABLES.items():
    tested, estimate = accuracies(name), ceilings.loc[data, limits]
    largest = tested.index.levels[0].max()
    robust = tested.robust[largest]
    gap[title] = lead(estimate.hindsight, robust)
    rows[title] = {
        "robust": f"{robust.mean():.1%}",
        "in hindsight": f"{estimate.hindsight.mean():.1%}",
        "its lead": str(gap[title]),
        "held out": f"{estimate.held_out.mean():.1%}",
        "its lead ": str(lead(estimate.held_out, robust)),
    }
    fitted = book_results(name).table.method.unique()
    rules = tested.columns.intersection(fitted)
    covered = tested.loc[[largest], rules] if limits else tested[rules]
    assert covered.le(estimate.hindsight, axis=0, level="split").all(axis=None)
    n_fits += covered.size
table(
    pd.DataFrame(rows).T,
    caption="The robust learner and the two estimates, as stored means of ten splits. Leads are in "
    "points. Adult is at scale 1024, and accuracy on credit is balanced.",
)

# %% tags=["remove-cell"]
# Check.
assert not lead(estimate.held_out, robust).is_clear
quote(
    n_fits=f"{n_fits:,}",
    credit_linear=f"{ceilings.hindsight['credit', False].mean():.1%}",
)

# %% [markdown]
# On credit, the estimate in hindsight owes its lead to having seen the test labels. Held out,
# setting the price brings no measurable gain. Counting each user's room adds little there too:
# without it, the estimate is <span data-quote="credit_linear">70.2%</span>.
#
# None of the <span data-quote="n_fits">2,750</span> stored results for these settings is above its
# own split's estimate, although the search was shown none of their rules.
#
# ## The exact ceiling of a small sample
#
# How far can the estimate fall short? On a small sample we can compute the ceiling exactly. Call a
# set of users a **conflict** if no linear classifier gets them all right, as when a positive lies
# midway between two negatives. Every classifier errs on a member of every conflict, which suggests
# this method.
#
# 1. Look for a conflict among the users whom we have not given up on. That is a linear program.
# 2. Choose afresh the fewest users to give up on, so that every conflict found so far loses a
#    member. That is an integer program.
# 3. Repeat until step 1 finds nothing.
#
# Any classifier's errors include a member of every conflict found. Step 2 finds the smallest such
# set, so no classifier makes fewer errors. And once step 1 finds no conflict, some classifier gets
# all the other users right. `fewest_errors` solves both steps with `scipy.optimize.milp`, then
# builds that classifier and counts its errors as a check. The answer is exact up to the solver's
# rounding.

# %%
from masc_book.experiments.studies.exact_ceiling import fewest_errors

adult = load_adult()
_, _, test = adult.rescale(32).split(random_state=0)
sample = test.take(slice(200))
errors = fewest_errors(sample.X, sample.budgets, sample.y)
print(f"On these 200 users, every linear rule makes at least {errors} errors.")

# %% tags=["hide-input"]
small = book_study("exact_ceiling")
small["short"] = (small.estimate - small.exact) / small["size"]
by_data = small.groupby("data")
table(
    pd.DataFrame(
        {
            "users in a sample": by_data["size"].first(),
            "exact ceiling": 1 - by_data.exact.sum() / by_data["size"].sum(),
            "estimate": 1 - by_data.estimate.sum() / by_data["size"].sum(),
            "samples where they agree": by_data.short.agg(
                lambda short: sum(short == 0)
            ),
        }
    )
    .rename(index={"adult": "Adult", "label-blind": "Label-blind Adult"})
    .rename_axis("mean of ten samples"),
    {"exact ceiling": ".1%", "estimate": ".1%", "samples where they agree": ".0f"},
    caption="On small samples, the estimate falls short of the exact ceiling.",
)

# %% tags=["remove-cell"]
# Check.
assert errors == small.query("data == 'adult' and split == 0").exact.item()
assert (small.short >= 0).all()
assert (small.short > 0).mean() > 0.5
blind_short = by_data.short.mean()["label-blind"]
assert 100 * blind_short > gap["Label-blind Adult"].points
quote(
    most_missed=f"{(small.estimate - small.exact).max()}",
    blind_short=f"{100 * blind_short:.1f}",
)

# %% [markdown]
# Our search misses the best classifier in most of these samples, by up to
# <span data-quote="most_missed">3</span> users. On the label-blind samples that averages
# <span data-quote="blind_short">2.8</span> points, which is more than the robust learner's gap on
# those data. So our estimates are probably too low, and we cannot say by how much. Nor do the exact
# values carry over, because a small sample is much easier to fit than a whole test set.
#
# ## Which parts of the robust learner matter?
#
# [The robust learner](12_cliffs.ipynb#a-learner-that-keeps-its-distance) resamples markets, adds
# noise to their revenue, and searches. Within limits it also starts one search from the unbuyable
# model. We take out each part in turn, and try three that it does not have.
#
# - **The worst third** judges a rule by only the third of its markets in which it does worst.
# - **A MASC start** also searches from MASC's rule.
# - **A budgets start** also searches from a logistic regression that was shown the budgets.
#
# This study uses splits 100 to 109 of Adult, and not the ten that the chapters report.

# %% tags=["hide-input"]
ablation = book_study("ablation")
VARIANTS = [
    *("no resampling", "no noise", "no unbuyable start", "add the worst third"),
    *("add a MASC start", "add a budgets start", "add all three"),
]
USERS = {
    "Adult, 4": "Adult, scale 4",
    "Adult, 16": "Adult, scale 16",
    "label-blind, 1024": "Label-blind, scale 1024",
    "within limits, 8": "Within limits, scale 8",
}
tested = 100 * ablation.pivot_table("test", ["users", "split"], "variant")
change = tested[VARIANTS].sub(tested["as it is"], axis=0).groupby("users")
effect, half = change.mean(), 2 * change.agg(standard_error)
loss = round(effect["no resampling"]["Adult, 16"], 1)
fallen = note("falls off\nthe cliff", loss, "no resampling", dx=0, dy=16)


def effects(users: str) -> alt.LayerChart:
    rows = pd.DataFrame(
        {
            "change": effect.loc[users],
            "low": (effect - half).loc[users],
            "high": (effect + half).loc[users],
        }
    )
    x = quantity(
        "change",
        "change in accuracy, in points",
        [-35, 6],
        values=[-20, -5, -2, 0, 2, 5],
        labelOverlap=False,
    )
    x["scale"] |= {"type": "symlog", "constant": 2}
    base = alt.Chart(rows.dropna().reset_index()).encode(
        y=alt.Y("variant:N", title=None, scale={"domain": VARIANTS})
    )
    return alt.layer(
        base.mark_rule(color=METHOD_COLOURS["robust"], clip=True).encode(
            x={**x, "field": "low"}, x2="high"
        ),
        base.mark_circle(color=METHOD_COLOURS["robust"], size=45, opacity=1).encode(
            x=x
        ),
        guide(x=0),
        *([fallen] if users == "Adult, 16" else []),
        title=USERS[users],
        width=200,
        height=160,
    )


figure(
    panels(*map(effects, USERS)),
    description="The change in accuracy from removing or adding each part, in four settings. "
    "Removing resampling loses many points at scale 16, and several within limits. Every other "
    "change is smaller than one point.",
    caption="Stored means of ten splits, with two standard errors either side. Left of the dashed "
    "line, a change hurts. The axis is stretched near 0, so that small changes show.",
)

# %% [markdown]
# The learner should also stay away from cliffs. So we resample each split's test users 200 times,
# and count the [jumps](12_cliffs.ipynb#seeing-a-cliff-before-deployment).

# %% tags=["hide-input"]
jumps = ablation.pivot_table("jumps", "variant", "users")[list(USERS)]
shown = [
    "as it is",
    "no resampling",
    "no noise",
    "add the worst third",
    "add all three",
]
table(
    jumps.loc[shown].rename(columns=USERS).rename_axis(index=None, columns=None),
    ".1%",
    caption="The share of resampled test markets in which the price jumps.",
    emphasise=["as it is"],
)

# %% tags=["remove-cell"]
# Check.
added = VARIANTS[3:]
assert effect.drop(columns="no resampling").abs().max(axis=None) < 1
assert ((effect - half)[added] < 0).all(axis=None)
assert (effect["no noise"].drop("label-blind, 1024") > 0).all()
assert effect["no unbuyable start"].abs().max() == 0
assert (jumps.loc["add the worst third"] <= jumps.loc["as it is"]).all()
assert jumps["label-blind, 1024"].max() == 0
assert effect.loc["label-blind, 1024"].abs().max() < 0.5
assert abs(effect.loc["Adult, 4", "no resampling"]) < 0.5
splits = tested.loc["Adult, 16"] / 100
resampling = lead(splits["as it is"], splits["no resampling"])
assert not resampling.is_clear
at_16 = effect.loc["Adult, 16"]
quote(
    resampling=f"{resampling}",
    noise_cost=f"{effect['no noise'].max():.1f}",
    jumps_quiet=f"{jumps['Adult, 16']['no noise']:.0%}",
    jumps_noisy=f"{jumps['Adult, 16']['as it is']:.0%}",
    third_cost=f"{-at_16['add the worst third']:.1f}",
)

# %% [markdown]
# - **Resampling matters beside a cliff.** Without it the price jumps far more often at scale 16,
#   and the learner loses <span data-quote="resampling">14.2 ± 8.7</span> points. That mean could be
#   luck, because a rule falls off in some splits and not in others. At scale 4 it loses next to
#   nothing, so its lead there does not come from avoiding cliffs.
# - **Noise is insurance, and has a price.** It costs up to <span data-quote="noise_cost">0.7</span>
#   points, and at scale 16 it cuts the share of markets with a jump from
#   <span data-quote="jumps_quiet">7%</span> to <span data-quote="jumps_noisy">1%</span>. `margin=0`
#   turns it off.
# - **The worst third is more of the same insurance,** and costs
#   <span data-quote="third_cost">0.7</span> points at scale 16. The learner does without a second
#   way to make that trade.
# - **At one price, more starts earn nothing that we can measure.** The unbuyable start stays as a
#   guarantee: on the training users, the result is never worse than the rule that nobody can game.
# - **Far from any cliff, no part matters,** as with label-blind budgets at scale 1024.
#
# ## Does MASC fall off too?
#
# We deploy each stored rule on its test users twice: once at the price that sellers choose, and
# once at the training market's price. A drop that vanishes when the price is held was caused by the
# price.

# %% tags=["hide-input"]
COMPARED = ["threshold", "MASC", "robust"]
fits = book_results("adult").table


def changes(rule: LinearRule, train: object, test: object) -> dict:
    trained = simulate_market(rule, train.X, train.budgets, train.y)
    users = test.X, test.budgets, test.y
    return {
        name: 100
        * (simulate_market(rule, *users, price=price).accuracy - trained.accuracy)
        for name, price in {"settled": None, "frozen": trained.price}.items()
    }


drops = pd.DataFrame(
    {"method": method, "scale": scale, **changes(*fit)}
    for method in COMPARED
    for scale in (1, 2, 4, 8, 16, 32)
    for fit in trained_rules(fits, adult, method, scale)
)
marks = (
    alt.Chart(drops, width=PANEL, height=220)
    .mark_point(size=22, strokeWidth=1.2, opacity=0.8)
    .encode(
        x=alt.X("scale:O", title="budget scale", axis=alt.Axis(labelAngle=0)),
        xOffset=alt.XOffset("method:N", sort=COMPARED),
        color=series("method", COMPARED, [METHOD_COLOURS[name] for name in COMPARED]),
        shape=series("method", COMPARED, ["triangle-down", "circle", "square"]),
    )
)
settled, frozen = (
    marks.encode(y=quantity(price, "test less training accuracy, in points", [-23, 6]))
    for price in ("settled", "frozen")
)
figure(
    panels(
        alt.layer(
            settled,
            guide("below: fallen off a cliff", y=-7),
            title="Sellers choose a new price",
        ),
        frozen.properties(title="The price is held"),
    ),
    description="Test minus training accuracy for three learners, ten splits and six scales. The "
    "threshold learner drops by up to a fifth at scales 8 and 16. MASC and the robust learner "
    "scatter a few points around zero. With the price held fixed, all are close to zero.",
    caption="Each mark is one split of Adult. Only the threshold learner falls off, and only when "
    "the price can change.",
)

# %% tags=["remove-cell"]
# Check.
low = drops.query("method == 'MASC' and scale <= 8")[["settled", "frozen"]]
fallen = drops.query("settled < -7")
assert set(fallen.method) == {"threshold"}
assert set(fallen.scale) == {8, 16}
assert abs(low.settled.mean()) < 2 * low.settled.sem()
assert drops.frozen.abs().max() < 3
quote(
    cliff_fell=f"{(fallen.scale == 16).sum()}",
    masc_gap=f"{low.settled.abs().mean():.1f}",
    masc_gap_frozen=f"{low.frozen.abs().mean():.1f}",
)

# %% [markdown]
# At scale 16 the threshold learner falls off in <span data-quote="cliff_fell">5</span> of the ten
# splits, and MASC in none. Up to scale 8, MASC's test accuracy is on average its training accuracy.
# In one split the two typically differ by <span data-quote="masc_gap">1.6</span> points, and by
# <span data-quote="masc_gap_frozen">0.8</span> when the price is held. With budgets so alike, many
# prices earn almost the same, and each sample makes another one the best.
#
# > **Recap.**
# >
# > - The ceiling holds whoever sets the price. Within limits it needs two tests.
# > - On real data we can only estimate it, and the estimate is probably low.
# > - Resampling keeps the robust learner from a cliff, where there is one. No other part matters
# >   much.
#
# ## Exercises
#
# > **Exercise 1.** Three users have the same features, and the budgets 2, 2 and 3. Only the richest
# > is positive. What is the ceiling? Can any rule reach it in the paper's market?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The ceiling is 100%, because the classifier "accept if $b \ge 3$" makes no error.
# But if a rule rejects them and rewards a feature that they can buy, then all three have the same
# demand, so the rule is an entrance fee. A fee of 3 earns 3 and a fee of 2 earns 6, so sellers let
# everyone in. The best that a rule can do is to put its weight on having less of a feature, so that
# nobody can buy her way in. It then rejects all three, and is right about two.
#
# </details>

# %%
# Solution.
same, money, labels = [[0], [0], [0]], [2, 2, 3], [0, 0, 1]
print("errors at the ceiling:", fewest_errors(same, money, labels))
for weight in (1, -1):
    outcome = simulate_market(LinearRule([weight], -1), same, money, labels)
    print(f"weight {weight:+}: accuracy {outcome.accuracy:.0%}")

# %% [markdown]
# > **Exercise 2.** Three users have 1, 2 and 3 years of experience, and the budgets 9, 5 and 1.
# > Only the middle one is positive. Experience is not for sale, but anyone can buy up to 2 courses,
# > and nobody has any yet. Find a rule that makes no error. Could a linear classifier of experience
# > and budget do that, with no market?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Accept a user when experience and courses add up to 4. The first user is out of
# reach. Sellers earn 5 by charging the second user 2.5 for each of two courses, and only 3 at the
# price that the third can pay, so the second alone gets in. She lies midway between the two
# negatives in both experience and budget, so every linear classifier makes an error.
#
# </details>

# %%
# Solution.
users = pd.DataFrame({"experience": [1, 2, 3], "courses": 0})
money, labels = [9, 5, 1], [0, 1, 0]
outcome = simulate_market(
    LinearRule([1, 1], -4), users, money, labels, market=Market(up_to={"courses": 2})
)
print(f"accuracy within the limit: {outcome.accuracy:.0%}")
print("errors of the best linear classifier:", fewest_errors(users, money, labels))
