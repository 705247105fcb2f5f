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
# # Purchases that teach
#
# So far a purchase has only fooled the classifier. But tutoring may really teach. Can a rule make
# the market improve people?
#
# None of our tables says what causes what, so this chapter's users are made up. Each has a
# **skill**, which causes her label, and a **proxy**, such as a practice test, which only reflects
# it. Both are for sale. A <b class="masc-term negative">negative</b> who buys skill may become a
# <b class="masc-term positive">positive</b>: she *learns*. Buying the proxy changes nothing but her
# score: she *crams*. Turn the rule from the proxy to the skill.

# %% tags=["hide-input"]
from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    BUYERS,
    GREY,
    INK,
    PANEL,
    by_class,
    figure,
    note,
    panels,
    quantity,
    quote,
    series,
    table,
)
from masc_book.experiments.studies.improvement import FEATURES
from masc_book.experiments.studies.improvement import teaches as stored_teaches
from masc_book.populations import learners_and_crammers
from masc_lib import LinearRule, Market, OnePrice, book_study, simulate_market

COSTS = {"skill": 0.5, "proxy": 0.5}
ANGLES = range(0, 91, 6)
crowd = learners_and_crammers(seed=0, count=2000)
SHOWN, WINDOW = 70, [-4, 4]


def turned(degrees: float) -> LinearRule:
    """At 0 the rule reads only the proxy, and at 90 only the skill."""
    angle = np.radians(degrees)
    return LinearRule(np.round([np.sin(angle), np.cos(angle)], 9), -1)


def met(degrees: float, **terms: object) -> object:
    market = Market(unit_costs=COSTS, improvement=stored_teaches, **terms)
    return simulate_market(
        turned(degrees), crowd[FEATURES], crowd.budget, crowd.y, market=market
    )


def purchases_at(degrees: int) -> pd.DataFrame:
    outcome = met(degrees)
    ends = outcome.features.add_prefix("new ").clip(*WINDOW).round(2)
    does = np.where(outcome.purchases.skill > 0, "learns", "crams")
    moves = crowd[FEATURES].join(ends).assign(angle=degrees, buyer=does)
    return moves.head(SHOWN)[outcome.moved[:SHOWN]]


def boundary(degrees: int) -> dict[str, float]:
    (a, b), reach = turned(degrees).weights, 9
    ends = [a - reach * b, b + reach * a, a + reach * b, b - reach * a]
    return {"angle": degrees, **dict(zip([*FEATURES, "x2", "y2"], ends, strict=True))}


def improved(name: str, **terms: object) -> pd.DataFrame:
    shares = [met(degrees, **terms).improved for degrees in ANGLES]
    return pd.DataFrame({"angle": ANGLES, "improved": shares, "market": name})


axes = {
    name: quantity(field, field, WINDOW)
    for name, field in zip("xy", FEATURES, strict=True)
}
people = crowd.head(SHOWN).assign(
    **{"class": lambda c: np.where(c.y, "positive", "negative")}
)
ANGLE = quantity(
    "angle", "degrees from the proxy to the skill", [0, 90], values=[0, 45, 90]
)
IMPROVED = quantity("improved", "users who turn positive", [0, 0.2], format="%")
monopoly = improved("monopoly")
plane = alt.layer(
    alt.Chart(pd.DataFrame(map(boundary, ANGLES)))
    .transform_filter("datum.angle == turn")
    .mark_rule(strokeWidth=2, clip=True)
    .encode(**axes, x2="x2", y2="y2"),
    alt.Chart(pd.concat(map(purchases_at, ANGLES)))
    .transform_filter("datum.angle == turn")
    .mark_rule(strokeWidth=2)
    .encode(
        **axes,
        x2="new skill",
        y2="new proxy",
        color=series("buyer", ["learns", "crams"], [BUYERS, GREY]),
    ),
    alt.Chart(people[[*FEATURES, "class"]])
    .mark_point(filled=True, size=30, opacity=1, clip=True)
    .encode(**axes, **by_class()),
    title="Who buys what",
    width=PANEL,
    height=PANEL,
).resolve_scale(color="independent", shape="independent")
curve = alt.Chart(monopoly).encode(
    x=ANGLE, y=IMPROVED | {"scale": {"domain": [0, 0.1]}}
)
figure(
    panels(
        plane,
        alt.layer(
            curve.mark_line(color=BUYERS),
            curve.transform_filter("datum.angle == turn").mark_circle(
                size=120, color=INK, opacity=1
            ),
            note("everyone\nswitches", 45, 0.02, dx=-20, dy=-20),
            title="How many improve",
            width=PANEL - 30,
            height=PANEL,
        ),
    ).add_params(
        alt.param(
            name="turn",
            value=30,
            bind=alt.binding_range(min=0, max=90, step=6, name="Turn the rule"),
        )
    ),
    description="Users by skill and proxy under a boundary that turns. Below 45 degrees every "
    "buyer moves up along the proxy, and nobody improves. Beyond it every buyer moves along the "
    "skill.",
    caption=f"{SHOWN} of {len(crowd):,} made-up users, and one seller. Each line is a purchase. "
    "Nothing changes until the rule passes 45 degrees, and then every buyer switches at once.",
    legend=True,
)

# %% tags=["remove-cell"]
# Check.
assert ((monopoly.improved > 0) == (monopoly.angle > 45)).all()

# %% [markdown]
# ## What do buyers take?
#
# The market alone does not say. Sellers ask [one price for a point of
# score](01_market.ipynb#one-price-for-all-features), whichever feature it comes from, and a user
# wants only the score. She does not care whether she learns or crams.
#
# Sellers do care, once features cost them something. If a unit of feature $j$ costs $c_j$ to supply
# and has the weight $w_j$, a point of score from it costs $c_j / w_j$. The smallest discount would
# steer a buyer to the cheaper one. So **we assume that buyers take what costs sellers least for a
# point of score.** They learn exactly when
#
# $$ \frac{w_\text{skill}}{c_\text{skill}} > \frac{w_\text{proxy}}{c_\text{proxy}}. $$
#
# Our two costs are equal, so the switch comes at 45 degrees. [Kleinberg and Raghavan,
# 2019](../book/bibliography.md#kleinberg2019effort) reach a condition of the same form with no
# sellers: a person spends her own effort only where it earns the most score. Here the costs that
# count are the sellers', and the price decides who can act on them.
#
# ## A learner that knows
#
# To tell the library what purchases do, write each user's chance of being positive after them. Ours
# were drawn positive with the chance `expit(2 * skill)`. A positive stays one. If buying lifts that
# chance from 40% to 70%, half of the negatives like her turn positive.

# %%
from scipy.special import expit

from masc_lib import RobustMarketClassifier


def teaches(X: pd.DataFrame, purchases: pd.DataFrame, y: np.ndarray) -> np.ndarray:
    before, after = expit(2 * X.skill), expit(2 * (X.skill + purchases.skill))
    return np.where(y, 1, (after - before) / (1 - before))


market = Market(unit_costs={"skill": 0.5, "proxy": 0.5}, improvement=teaches)
train, test = learners_and_crammers(seed=0), learners_and_crammers(seed=1, count=4000)

model = RobustMarketClassifier(len(test), market=market, random_state=0)
model.fit(train[["skill", "proxy"]], train.y, train.budget)
outcome = simulate_market(model, test[["skill", "proxy"]], test.budget, test.y)
print(f"accuracy {outcome.accuracy:.0%}, and {outcome.improved:.0%} turn positive")

# %% [markdown]
# That is the [robust learner](12_cliffs.ipynb#a-learner-that-keeps-its-distance), which searches
# for the rule that is most accurate after its market. It is told only how many test users there
# will be. Accuracy now counts each user's label *after* her purchases, so accepting someone who has
# learnt is no mistake. We compare it with the same learner when it takes labels as fixed, and with
# a logistic regression that ignores the market.

# %% tags=["hide-input"]
study = book_study("improvement")
means = study.groupby(["skill_cost", "learner"], sort=False).mean()
shown = means[["accuracy", "improved"]].rename(columns={"improved": "turn positive"})
table(
    shown.rename({0.5: "skill costs 0.5", 50: "skill costs 50"}).rename_axis(
        [None, None]
    ),
    ".1%",
    caption="Stored means over ten sets of made-up users. The proxy always costs 0.5, and we fixed "
    "both settings before we drew these users.",
    emphasise=[("skill costs 0.5", "knows")],
)

# %% tags=["remove-cell"]
# Check.
runs = study.pivot_table("accuracy", ["skill_cost", "seed"], "learner")
ahead = 100 * (runs["knows"] - runs["takes labels as fixed"])
assert ahead[0.5].mean() > 3
assert abs(ahead[50].mean()) < 0.2
assert abs(outcome.accuracy - runs["knows"][0.5, 0]) < 0.002
knows = means.loc[0.5, "knows"]
rivalled = simulate_market(
    model, test[FEATURES], test.budget, test.y, market=replace(market, competitive=True)
)
assert rivalled.accuracy > outcome.accuracy
naive = study.query("skill_cost == 0.5 and learner == 'naive'").improved
assert naive.min() == 0 < naive.max()
assert means.improved[0.5, "takes labels as fixed"] == 0
quote(
    ahead=f"{ahead[0.5].mean():.1f} ± {ahead[0.5].sem():.1f}",
    alone=f"{knows.improved:.1%}",
    competing=f"{knows.if_competing:.1%}",
    rivalled=f"{rivalled.accuracy:.0%}",
)

# %% [markdown]
# Knowing is worth <span data-quote="ahead">4.3 ± 0.1</span> points. The learner that takes labels
# as fixed rewards the proxy, which predicts well, and teaches nobody. The naive rule lies near the
# switch, and so teaches in some samples by luck. The one that knows tilts the rule past it. But
# when skill costs a hundred times what the proxy does, no useful rule can make it the better buy,
# and knowing is worth nothing.
#
# ## What the monopoly prevents
#
# Under that better rule, <span data-quote="alone">4.8%</span> of all users turn positive. If
# sellers competed, and asked only their cost, <span data-quote="competing">17.1%</span> would. The
# high price that keeps negatives out is the very thing that keeps them from learning. In the
# earlier chapters that was at least the owner's gain. Here it is not: under competition the rule
# that we trained above is <span data-quote="rivalled">91%</span> accurate, since most of the extra
# buyers really learn. So the monopoly prevents most of the good that the rule could do.

# %% tags=["hide-input"]
small = {"max_change": {"proxy": 0.75}, "sellers": OnePrice()}
curves = pd.concat(
    [monopoly, improved("competition", competitive=True), improved("limits", **small)]
)
figure(
    alt.Chart(curves, width=PANEL - 50, height=220)
    .mark_line()
    .encode(
        x=ANGLE,
        y=IMPROVED | {"scale": {"domain": [0, 0.3]}},
        color=series("market", ["competition", "monopoly", "limits"]),
        strokeDash=alt.condition(
            "datum.market == 'limits'", alt.value([4, 3]), alt.value([1, 0])
        ),
    ),
    description="The share who turn positive against the rule's angle. Under competition it is "
    "several times that under a monopoly. With limits a few improve even before 45 "
    "degrees.",
    caption="The first figure's users and rules. “Limits” is the monopoly at one price, when a "
    "person can add at most 0.75 to the proxy.",
)

# %% tags=["remove-cell"]
# Check.
by_angle = curves.pivot_table("improved", "angle", "market")
assert by_angle.limits[42] > 0 == by_angle.monopoly[42]
assert 0.25 < by_angle.limits[42] / by_angle.limits[48] < 0.4
assert (by_angle.competition > 2 * by_angle.monopoly).loc[48:].all()

# %% [markdown]
# ## Limits blunt the edge
#
# The switch is a knife's edge: a rule at 46 degrees teaches, and one at 44 does not. An owner who
# misjudges the costs a little can lose everything. That is because any amount of the cheaper
# feature can be bought.
#
# Now let a person cram only so much. One who is far from the boundary runs out of the proxy, and
# must buy skill for the rest. So some learn on the wrong side of the edge: just before it, about a
# third as many as just after. The edge is blunted, but it is still there.
#
# > **Recap.**
# >
# > - Buyers take the feature that gives the most score for its cost, so a rule teaches only if that
# >   is the skill.
# > - A learner that knows this can gain accuracy and improve people at once.
# > - A monopoly's price prevents most of the learning. Limits soften the switch.
#
# ## Exercises
#
# > **Exercise 1.** Skill costs twice what the proxy does. At what angle do buyers switch?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The weights are $\sin \theta$ and $\cos \theta$, so they switch where
# $\tan \theta = 2$, a little past 63 degrees.
#
# </details>

# %%
# Solution.
dear = replace(market, unit_costs={"skill": 1, "proxy": 0.5})
users = test[["skill", "proxy"]], test.budget, test.y
for degrees in (63, 64):
    outcome = simulate_market(turned(degrees), *users, market=dear)
    print(f"at {degrees} degrees, some improve: {outcome.improved > 0}")
