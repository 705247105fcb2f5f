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
# # Cliffs
#
# [The exact price](02_exact_price.ipynb) is only a sort. So why not skip MASC, keep the naive
# model's scores, and try every height of the bar? Try it on these users from
# [Adult](10_adult.ipynb), at scale 16: drag the threshold slowly to the right.

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    figure,
    guide,
    note,
    panels,
    quantity,
    quote,
    series,
    share,
    table,
)
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene
from masc_lib import (
    LinearRule,
    MarketData,
    MarketOutcome,
    load_adult,
    revenue_curve,
    simulate_market,
)
from masc_lib.learning.logistic import logistic_regression

adult = load_adult()
train, _, test = adult.rescale(16).split(random_state=0)
naive = logistic_regression(0.01).fit(train.X, train.y)
usual = naive.decision_function(train.X)


def score(users: MarketData) -> pd.DataFrame:
    standardised = (naive.decision_function(users.X) - usual.mean()) / usual.std()
    return pd.DataFrame({"score": standardised.round(3)})


def deploy(users: MarketData, bar: float) -> MarketOutcome:
    return simulate_market(LinearRule([1], -bar), score(users), users.budgets, users.y)


Figure(
    Scene(score(test), test.budgets.round(3), test.y, rule=LinearRule([1], -2)),
    parts.accuracy_curve((-1, 5)),
    parts.revenue((0.1, 10)),
    description="Accuracy after the market against a movable threshold, beside the sellers' "
    "revenue curve. As the threshold rises, a low price overtakes the high one and accuracy "
    "collapses.",
    caption=f"{len(test):,} test users, with standardised scores. Accuracy climbs, and then "
    "collapses: a low price, which most negatives can pay, has overtaken the high one.",
).show()

# %% [markdown]
# That drop is a [cliff](06_higher_bar.ipynb#two-hills), and the most accurate bar stands at its
# very edge. This chapter shows why that is dangerous, and builds a learner that keeps its distance.
#
# ## The best bar stands at the edge
#
# The **threshold learner** does what you just did, on the training users.

# %%
from masc_lib import MarketThresholdClassifier

greedy = MarketThresholdClassifier(C=0.01, scale_free=False)
greedy.fit(train.X, train.y, train.budgets)
promised = greedy.score(train.X, train.y, train.budgets)
delivered = greedy.score(test.X, test.y, test.budgets)
print(f"training {promised:.1%}, test {delivered:.1%}")

# %% [markdown]
# One number, tuned on thousands of people, should not overfit like that. But a higher bar lets
# budgets count for more, which helps on Adult, so accuracy improves right up to the edge. And where
# the edge lies depends on who is in the market.

# %% tags=["hide-input"]
MARKETS = {"training": train, "test": test}
BARS = np.arange(-10, 51) / 10
settled = {
    (name, bar): deploy(users, bar) for name, users in MARKETS.items() for bar in BARS
}
seen = pd.DataFrame(
    {"users": name, "bar": bar, "accuracy": outcome.accuracy}
    for (name, bar), outcome in settled.items()
)
margins = greedy.decision_function(train.X)
chosen = round(-margins.mean() / margins.std(), 2)
threshold = quantity("bar", "threshold", [-1, 5])
figure(
    alt.layer(
        alt.Chart(seen)
        .mark_line()
        .encode(
            x=threshold,
            y=share("accuracy", "accuracy after the market", 0.5),
            color=series("users", list(MARKETS)),
        ),
        guide("chosen", x=chosen),
        note("already fallen", chosen, round(delivered, 2), dx=-24, dy=30),
        height=220,
    ),
    description="Accuracy against the threshold, for training users and test users. Each curve "
    "climbs and then drops sharply, and the test users' curve drops first.",
    caption="The learner stops just short of the training users' cliff. The test users' comes "
    "earlier.",
)

# %% tags=["remove-cell"]
# Check.
edges = seen.pivot_table("accuracy", "bar", "users").diff().idxmin()
assert np.corrcoef(margins, usual)[0, 1] > 0.9999
assert promised - delivered > 0.1
assert edges["test"] < chosen < edges["training"] < chosen + 0.15

# %% [markdown]
# ## Two jumps with one cause
#
# [A higher bar](06_higher_bar.ipynb) once made sellers switch to the rich. Here it makes them
# switch to the poor. How can both be true? Call a price **low** if it lets in over three in five
# negatives, and **high** otherwise. At each threshold, sellers weigh the best price of one kind
# against the best of the other.


# %% tags=["hide-input"]
def high_over_low(outcome: MarketOutcome) -> float:
    curve = revenue_curve(outcome.demand, outcome.budgets)
    with np.errstate(divide="ignore"):
        top_prices = (outcome.budgets / outcome.demand)[~outcome.positive]
    low = curve.price <= np.quantile(top_prices, 0.4, method="lower")
    return np.max(curve.revenue[~low].to_numpy(), initial=0) / curve.revenue[low].max()


contest = pd.Series({bar: high_over_low(settled["training", bar]) for bar in BARS})
turns = (contest > 1).astype(int).diff()
to_rich, to_poor = turns.idxmax(), turns.idxmin()
figure(
    alt.layer(
        alt.Chart(contest.rename_axis("bar").reset_index(name="ratio"))
        .mark_line(clip=True)
        .encode(
            x=threshold,
            y=quantity("ratio", "high price's revenue ÷ low price's", [0.9, 1.12]),
        ),
        guide(y=1),
        note("to the rich", to_rich, 1, dx=14, dy=34),
        note("the cliff", to_poor, 1, dx=14, dy=-34),
        height=220,
    ),
    description="Revenue at the best high price divided by revenue at the best low price, against "
    "the threshold. The curve rises above 1 and later falls below it.",
    caption="Among the training users, sellers ask the high price wherever the curve is above 1.",
)

# %% tags=["remove-cell"]
# Check.
steps = seen.query("users == 'training'").set_index("bar").accuracy.diff()
assert turns.abs().sum() == 2
assert (to_rich, to_poor) == (steps.idxmax(), steps.idxmin())

# %% [markdown]
# The lead changes hands twice.
#
# 1. **Under a low bar** the rich get in free, or nearly, so sellers serve the poor.
# 2. **Under a higher bar** the rich must buy too, but they need few units. A price that the poor
#    could afford would collect little from them, so sellers switch to a high one.
# 3. **Under a very high bar** everyone needs about the same amount. A low price then collects a
#    poor user's whole budget from every buyer, and wins again, unless the rich are very rich.
#
# ## Seeing a cliff before deployment
#
# The training users alone could have warned us. `bootstrap_market` resamples them into 200 new
# markets, and counts a **jump** whenever the new price changes the fate of over a tenth of the
# users.

# %%
from masc_lib import bootstrap_market

outcome = simulate_market(greedy, train.X, train.budgets, train.y)
fragile = bootstrap_market(outcome, market_size=len(test)).jump_rate
print(f"The price jumps in {fragile:.0%} of markets.")

# %% [markdown]
# ## A learner that keeps its distance
#
# What resampling can expose, a learner can avoid. Our
# <b class="masc-term robust">robust learner</b> draws $K$ markets $S_1, \dots, S_K$ from the
# training users, and seeks the rule with the best mean accuracy at their exact prices:
#
# $$ \max_{w,\,t} \; \frac{1}{K} \sum_{k=1}^K \text{accuracy}\big(w,\, t,\, \rho(w, t; S_k)\big). $$
#
# Only the price comes from the resample. Accuracy is always counted on all the training users. That
# mean has no gradient, so we search: nudge the rule, and keep the nudge if it helps.

# %%
from masc_lib import buyers_at, exact_price

X = ((train.X - train.X.mean()) / train.X.std()).to_numpy()
rng = np.random.RandomState(0)
markets = rng.randint(len(X), size=(12, len(test) // 3))


def objective(rule: np.ndarray) -> float:
    demand = np.maximum(rule[-1] - X @ rule[:-1], 0)  # The threshold comes last.
    prices = [exact_price(demand[S], train.budgets[S]).price for S in markets]
    accepted = [(demand == 0) | buyers_at(p, demand, train.budgets) for p in prices]
    return np.mean(accepted == train.y)


rule = np.append(logistic_regression().fit(X, train.y).coef_, 0)
best = objective(rule)
for _ in range(500):
    nudged = rule + rng.normal(0, 0.15 * np.linalg.norm(rule), len(rule))
    if nudged[:-1].max() > 0 and (value := objective(nudged)) > best:
        rule, best = nudged, value

X_test = (test.X - train.X.mean()) / train.X.std()
found = simulate_market(LinearRule(rule[:-1], -rule[-1]), X_test, test.budgets, test.y)
print(f"promised {best:.1%}, test {found.accuracy:.1%}")

# %% [markdown]
# This time the promise is kept. But why are the markets only a third as large as the test market? A
# resample of the full size shows the luck of the coming users. It hides that of the training users,
# whom the search fits. So we want a wider gap between the hills than a full-size market would ask
# for. In [the bound on a jump](05_price_jumps.ipynb#jump-bound), a third of the users is the same
# as three times the variance. The factor is a margin of safety that we chose, and [it costs
# little](b_ceiling.ipynb#which-parts-of-the-robust-learner-matter).
#
# The library triples the variance of revenue too, and searches with an evolution strategy
# ([Wierstra et al., 2014](../book/bibliography.md#wierstra2014natural)).

# %%
from masc_lib import RobustMarketClassifier

robust = RobustMarketClassifier(market_size=len(test), random_state=0)
robust.fit(train.X, train.y, train.budgets)
print(f"test {robust.score(test.X, test.y, test.budgets):.1%}")

# %% tags=["remove-cell"]
# Check.
from masc_book.charts.experiment import accuracy_panel
from masc_book.experiments.leads import by_scale, lead
from masc_book.experiments.stored import accuracies

outcome = simulate_market(robust, train.X, train.budgets, train.y)
jumps = bootstrap_market(outcome, market_size=len(test)).jump_rate
first = accuracies("adult").loc[16, 0]
assert jumps < 0.05 < 0.3 < fragile
assert found.accuracy > max(best - 0.03, delivered + 0.1)
assert np.isclose(first.robust, robust.score(test.X, test.y, test.budgets))
assert np.isclose(first.threshold, delivered)
education = list(train.X).index("education-num")
assert robust.coef_[0, education] < 0 < greedy.coef_[0, education]
quote(robust_jumps=f"{jumps:.0%}")

# %% [markdown]
# > **Note.** We chose this learner's settings on other splits of the same people. But its choice of
# > parts also drew on test results from Adult and the credit table, so its accuracies in this book
# > may be slightly too high.
#
# The new rule holds up on the test users, and its price jumps in
# <span data-quote="robust_jumps">0%</span> of resampled markets. But it counts education *against*
# you. We asked only for accuracy, so it uses the weights to steer the sellers, and leaves the
# budgets to sort the users. [The next chapter](13_what_can_be_bought.ipynb#learning-within-limits)
# forbids that.
#
# ## Results

# %% tags=["hide-input"]
tested = {
    "Adult": accuracies("adult"),
    "Label-blind Adult": accuracies("adult-label-blind"),
    "Folktables": accuracies("acs"),
}
SHOWN = ["robust", "MASC, scale-free", "threshold", "no market", "boosting"]
figure(
    panels(
        accuracy_panel(
            by_scale(tested["Adult"][SHOWN]),
            "Adult",
            (0.6, 1),
            notes=[note("cliffs", 16, 0.8, dx=24, dy=0)],
        ),
        accuracy_panel(by_scale(tested["Folktables"][SHOWN]), "Folktables", (0.6, 1)),
    ),
    description="Test accuracy against budget scale. On Adult the robust learner and "
    "scale-free MASC lead the threshold learner at scales 4 to 16. On Folktables the learners "
    "are level with the linear model that faces no market, and below boosting.",
    caption="Stored means of ten splits, in the paper's market. The threshold learner's wide band, "
    "at scales 8 and 16, comes from the splits in which it fell off.",
)

# %% [markdown]
# The robust learner gains most on Adult, at moderate inequality. Its strongest rival is usually
# [scale-free MASC](09_market_hinge.ipynb#scale-free). The table gives its lead over the best other
# learner at each scale. The splits overlap, so we [widen each standard
# error](d_experiment_notes.ipynb#how-we-measure) to match, and a lead under two of them could be
# luck.

# %% tags=["hide-input"]
RIVALS = [
    "strat, long term",
    "MASC",
    "MASC, tuned",
    "MASC, scale-free",
    "threshold",
    "paywall",
]
leads = pd.DataFrame(
    {
        name: {
            scale: lead(splits.robust, splits[splits[RIVALS].mean().idxmax()])
            for scale, splits in rows.groupby("scale")
        }
        for name, rows in tested.items()
    }
)
shown = leads.loc[[1, 4, 8, 16, 1024]].rename(index="{:g}".format).rename_axis("scale")
table(
    shown.map(str),
    caption="The robust learner's lead, in points. Clear ones are bold.",
    emphasise=shown.map(lambda gap: gap.is_clear),
)

# %% tags=["remove-cell"]
# Check.
means = {name: rows.groupby("scale").mean() for name, rows in tested.items()}
on_adult = means["Adult"]
clear = leads.map(lambda gap: gap.is_clear).mean()
assert (clear[["Label-blind Adult", "Folktables"]] < 0.2).all()
large = leads.map(lambda gap: gap.is_clear and abs(gap.points) > 1).stack()
assert large.index[large].tolist() == [(4, "Adult")]
for rows in means.values():
    assert (rows[["robust", *RIVALS]].max(axis=1) < rows["no market"]).loc[:2].all()
assert (on_adult.robust - on_adult.paywall).loc[32:].max() < 0.01

# %% [markdown]
# Only on Adult at scale 4 is that lead both clear and large. So choose the robust learner for what
# it can be told, such as [other sellers](16_other_sellers.ipynb) or [a bound on
# burden](17_who_pays.ipynb#the-frontier-of-accuracy-and-burden), more than for its accuracy.
#
# At scales 1 and 2, no learner wins back what the market destroys.
#
# An appendix [takes the learner apart](b_ceiling.ipynb#which-parts-of-the-robust-learner-matter),
# and finds that [MASC does not fall off cliffs](b_ceiling.ipynb#does-masc-fall-off-too) either.
#
# > **Recap.**
# >
# > - Accuracy jumps whenever a high and a low price change places.
# > - Where there is a cliff, the best bar for one sample stands at its edge, and can fail on the
# >   next.
# > - Resampling reveals the danger, and training on resampled markets avoids it.
#
# ## Exercises
#
# > <a id="cliffs-small"></a>**Exercise 1.** The robust rule expects about 4,000 users. How often
# > does its price jump among 1,000, or 100?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** More often. Revenue depends more on chance when buyers are few, so a rule must stand
# further from the cliff. That is why the learner asks for `market_size`.
#
# </details>

# %%
# Solution.
outcome = simulate_market(robust, train.X, train.budgets, train.y)
rates = {
    size: bootstrap_market(outcome, market_size=size).jump_rate for size in (1000, 100)
}
print(", ".join(f"{size:,} users: {rate:.0%}" for size, rate in rates.items()))

# %% tags=["remove-cell"]
# Check.
assert jumps < rates[1000] < rates[100]

# %% [markdown]
# > <a id="cliffs-richer"></a>**Exercise 2.** Is there still a cliff at scale 32?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** No. Even under a very high bar, the rich alone now pay more than everyone would at a
# low price. That is why the [entrance fee](06_higher_bar.ipynb#entrance-fee) works from scale 32
# up.
#
# </details>

# %%
# Solution.
from masc_lib import paywall

far = {}
for scale in (16, 32):
    users = adult.rescale(scale).split(random_state=0)[2]
    fee = simulate_market(paywall(train.X), users.X, users.budgets, users.y)
    far[scale] = fee.accuracy
    print(f"scale {scale}: an entrance fee reaches {fee.accuracy:.1%}")

# %% tags=["remove-cell"]
# Check.
assert far[16] < 0.75 < 0.9 < far[32]
assert np.diff([deploy(users, bar).accuracy for bar in BARS]).min() > -0.05

# %% [markdown]
# > <a id="pays-luck"></a>**Exercise 3.** On Adult at scale 8, the robust learner is
# > <span data-quote="luck_points">4.9</span> points ahead of tuned MASC. Could that be luck?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** We cannot rule it out. The lead is large in a few splits and absent in others, and
# the ten splits share most of their users. Treating them as independent would halve the standard
# error, and make the lead look safe.
#
# </details>

# %%
# Solution.
from masc_book.experiments.leads import lead
from masc_book.experiments.stored import accuracies

splits = accuracies("adult").loc[8]
ahead = 100 * (splits.robust - splits["MASC, tuned"])
print("by split:", *ahead.round(1))
print(f"as if independent: {ahead.mean():.1f} ± {ahead.sem():.1f}")
print("corrected:", lead(splits.robust, splits["MASC, tuned"]))

# %% tags=["remove-cell"]
# Check.
assert ahead.mean() > 2 * ahead.sem()
assert ahead.min() < 0 < 2 * ahead.mean() < ahead.max()
assert not lead(splits.robust, splits["MASC, tuned"]).is_clear
quote(luck_points=f"{ahead.mean():.1f}")
