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
# # Adult
#
# Does anticipating the market pay when the users are real people? The paper's main experiment takes
# them from **Adult**, a US census table of 1994 ([Becker and Kohavi,
# 1996](../book/bibliography.md#becker1996adult)), whose <b class="masc-term positive">positives</b>
# earn over \$50,000 a year and whose <b class="masc-term negative">negatives</b> do not. Here are
# two rules, facing the same users.

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import PANEL, by_class, figure, note, panels, quote, table
from masc_book.charts.experiment import accuracy_panel, social_panels
from masc_book.experiments.leads import by_scale, lead
from masc_book.experiments.protocol import BEFORE
from masc_book.experiments.stored import accuracies, trained_rules
from masc_book.sources import book_results
from masc_lib import MarketOutcome, load_adult, simulate_market

adult, results = load_adult(), book_results("adult")
SHOWN = 600


def first_split(method: str) -> MarketOutcome:
    rule, _, test = next(trained_rules(results.table, adult, method, 1024))
    return simulate_market(rule, test.X, test.budgets, test.y)


def who_can_pay(outcome: MarketOutcome, name: str, *notes: alt.Chart) -> alt.LayerChart:
    users = pd.DataFrame(
        {
            "cost": outcome.cost_to_cross.round(0),
            "budget": outcome.budgets.round(0),
            "class": np.where(outcome.positive, "positive", "negative"),
        }
    )
    axis = {
        "scale": alt.Scale(type="symlog", constant=10, domain=[0, 1024], nice=False),
        "axis": alt.Axis(values=[0, 10, 100, 1000]),
    }
    place = {
        "x": alt.X("cost:Q", title="cost of being accepted", **axis),
        "y": alt.Y("budget:Q", **axis),
    }
    marks = alt.Chart(users.head(SHOWN)).mark_point(size=14, filled=True)
    even = alt.Chart(pd.DataFrame({"cost": [0, 1024], "budget": [0, 1024]}))
    return alt.layer(
        marks.encode(**place, **by_class()),
        even.mark_line(strokeWidth=1, aria=False).encode(**place),
        *notes,
        title=f"{name}: {outcome.accuracy:.1%} accurate",
        width=PANEL,
        height=PANEL,
    )


markets = {method: first_split(method) for method in ("naive", "MASC")}
bill = round(np.median(markets["MASC"].cost_to_cross))
figure(
    panels(
        who_can_pay(markets["naive"], "Naive", note("priced out", 200, 15, dx=0, dy=0)),
        who_can_pay(
            markets["MASC"],
            "MASC",
            note("one bill\nfor everyone", bill, 600, dx=-40, dy=0),
        ),
    ),
    description="Test users by cost of acceptance and budget. Under the naive model most of both "
    "classes can pay. Under MASC everyone faces about the same cost, which positives can pay and "
    "negatives cannot.",
    caption=f"Each mark is one of {SHOWN} test users, and those above the diagonal get in. The "
    "naive model is so cheap that most negatives do.",
)

# %% [markdown]
# MASC is far more accurate, as the paper reports. But it has become an [entrance
# fee](06_higher_bar.ipynb#entrance-fee), which works only because the positives have the money. We
# shall see why they do.
#
# ## From a census to a market
#
# `load_adult` follows the paper. It keeps every positive and a quarter of the negatives,
# <span data-quote="adult_kept">19,712</span> people in all. Their five numerical columns become the
# features, and all are for sale: age, education, capital loss, weekly hours and a census weight,
# `fnlwgt`.
#
# <a id="scale"></a>A person's budget is her capital gain, the money that she made on investments.
# Most report none, so random forests impute theirs. We then stretch the budgets to run from 1 up to
# a chosen **scale**, our dial for inequality. The test users form a market of their own, in which
# every rejected user buys if she can. [Chapter 14](14_not_everyone_shops.ipynb) drops that
# assumption.

# %%
from masc_lib import MASCClassifier, load_adult

train, validation, test = load_adult().rescale(1024).split(random_state=0)
masc = MASCClassifier(scale_free=False, random_state=0, progress=False)
masc.fit(train.X, train.y, train.budgets)
print(f"accuracy after the market: {masc.score(test.X, test.y, test.budgets):.1%}")

# %% tags=["remove-cell"]
# Check.
assert np.isclose(masc.score(test.X, test.y, test.budgets), markets["MASC"].accuracy)
assert np.ptp(markets["MASC"].demand) < 0.02 * markets["MASC"].demand.min()
assert markets["naive"].accepted[test.y == 0].mean() > 0.5
quote(adult_kept=f"{len(adult):,}")

# %% [markdown]
# ## Three learners
#
# <a id="accuracy-grows-with-inequality"></a>The paper compares three levels of foresight. The
# [naive](09_market_hinge.ipynb#naive) model expects nobody to buy. **Strat** expects users to buy,
# but at a price that never moves: it takes the naive model's weights and price, and raises the bar
# to suit them. <b class="masc-term masc">MASC</b> also expects sellers to answer.
#
# Strat is judged twice: in the **short term**, while the old price holds, and in the **long term**,
# once sellers have set a new one. As yardsticks we add two models that nobody games. **No market**
# is the best linear model that we found, and **boosting** is scikit-learn's gradient boosting.

# %% tags=["hide-input"]
tested = accuracies("adult")
PAPERS = ["MASC", "strat, short term", "strat, long term", "naive"]
figure(
    accuracy_panel(
        by_scale(tested[[*PAPERS, "no market", "boosting"]]),
        "Accuracy grows with inequality",
        (0.55, 1),
        notes=[note("negatives\npriced out", 16, 0.88, dx=-24, dy=-12)],
    ),
    description="Test accuracy against budget scale. The naive model stays far below the models "
    "that face no market. MASC starts beside it, leaps at scale 16, and ends far above them.",
    caption="Stored means of ten splits in the paper's market, in bands of one standard "
    "error. Our naive and MASC lines lie close to the published ones.",
    redraws="Figure 7",
)

# %% tags=["remove-cell"]
# Check.
means = tested.groupby("scale").mean()
harm = 100 * (means[BEFORE] - means.naive)
fading = means["strat, short term"] - means["strat, long term"]
assert (means.MASC.loc[16:] > means.boosting.max() + 0.1).all()
assert (means.MASC.loc[:8] < means["no market"].min()).all()
assert fading.loc[:8].min() > 0.05
quote(
    adult_harm=f"{harm.min():.0f} to {harm.max():.0f}",
    adult_masc=f"{means.MASC[1024]:.1%}",
    adult_plain=f"{means['no market'][1024]:.1%}",
    adult_boosting=f"{means.boosting[1024]:.1%}",
)

# %% [markdown]
# The market costs the paper's naive model <span data-quote="adult_harm">9 to 12</span> points.
# While budgets are alike, MASC wins back little of that, and strat's success does not last. Then,
# at scale 16, MASC leaps. It ends at <span data-quote="adult_masc">94.1%</span>, where the authors'
# [published runs](d_experiment_notes.ipynb#the-published-numbers) reach 91.7%. Compare
# <span data-quote="adult_plain">73.4%</span> with no market and
# <span data-quote="adult_boosting">75.5%</span> for boosting. The leap at 16 [needs the paper's
# exact settings](d_experiment_notes.ipynb#the-leap), and the result at 1024 does not.

# %% tags=["remove-cell"]
# Check.
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

balanced = {}
for kind in ("per-class", "label-blind"):
    users, rows = load_adult(kind).rescale(1024), []
    for old, _, new in map(users.split, range(10)):
        model = LogisticRegression(class_weight="balanced")
        model = make_pipeline(StandardScaler(), model).fit(old.X, old.y)
        after = simulate_market(model, new.X, new.budgets, new.y).accuracy
        rows.append({"before": model.score(new.X, new.y), "after": after})
    balanced[kind] = pd.DataFrame(rows)
lucky = balanced["per-class"]
assert lucky.after.mean() > lucky.before.mean() > lucky.after.min() + 0.05
quote(
    balanced_before=f"{lucky.before.mean():.1%}",
    balanced_after=f"{lucky.after.mean():.1%}",
    balanced_worst=f"{lucky.after.min():.1%}",
)

# %% [markdown]
# Not every naive model is hurt. Standardise the features and weigh the classes equally, and a
# logistic regression sets its bar higher, often high enough to bring out the high price. At scale
# 1024 this **balanced** naive model goes from <span data-quote="balanced_before">72.2%</span>
# before its market to <span data-quote="balanced_after">74.0%</span> after it. That is luck and not
# foresight: in its worst split it falls to <span data-quote="balanced_worst">64.4%</span>.
#
# ## Who crosses, and who pays
#
# <a id="try-the-market-yourself"></a>To watch the leap, choose MASC below, and move the largest
# budget from 8 to 16. Sellers switch to a price that the poor cannot pay.

# %% tags=["hide-input"]
from masc_book.figures.ready_made import stored_rules, who_pays_figure

rules = stored_rules(
    results, {"naive": "naive", "strat": "strat, long term", "MASC": "MASC"}
)
live = who_pays_figure(
    adult,
    rules,
    scale=8,
    caption="One split's test users, in ten groups from poorest to richest. Each scale has its "
    "own trained rule.",
)
live.show()

# %% [markdown]
# The same happens across all ten splits. A rejected positive who crosses corrects a mistake, and a
# negative who crosses makes one. MASC leaps where it first stops the negatives.

# %% tags=["hide-input"]
figure(
    social_panels(results.table, "MASC"),
    description="Under MASC, by budget scale: the share of each class that crosses, and welfare "
    "and burden. As the scale grows negatives stop crossing, welfare falls and burden rises.",
    caption="Under MASC, most negatives stop crossing at scale 16. Positives keep crossing, and "
    "at large scales it costs them most of their money.",
    redraws="Figure 7",
)

# %% tags=["remove-cell"]
# Check.
low, high = (
    live.scene.outcome(live.scene.state_with(stored="MASC", inequality=scale))
    for scale in (8, 16)
)
assert high.accuracy > low.accuracy + 0.1
burden = results.summary("burden")["mean"]
quote(
    masc_burden=f"{burden['MASC', 1024]:.0%}",
    naive_burden=f"{burden['naive', 1024]:.0%}",
)

# %% [markdown]
# The positives pay for this accuracy. At scale 1024 their [burden](01_market.ipynb#keeping-score),
# the cost of getting them all accepted, is <span data-quote="masc_burden">70%</span> of their
# budgets, against <span data-quote="naive_burden">1%</span> under the naive model. The paper
# reports a low burden because its code [counts it
# differently](d_experiment_notes.ipynb#welfare-and-burden).
#
# ## The budgets give the label away
#
# <a id="how-the-label-gets-into-the-budgets"></a>How can a linear rule beat boosting on the same
# five features? Because [money adds to the score](01_market.ipynb#money-adds-to-the-score): the
# market hands the rule a sixth feature, the budget.
#
# And that feature has seen the answer. The paper imputes budgets with one forest for the positives
# and another for the negatives, so a person's label chooses the model that invents her wealth. To
# close the leak, we impute with one forest for everyone, and call the result **label-blind**. A
# smaller leak remains: a capital gain is part of the very income that the label measures, and
# [reported gains](d_experiment_notes.ipynb#reported-gains) predict it too.

# %% tags=["hide-input"]
blind = accuracies("adult-label-blind")
DRAWN = ["MASC", "paywall", "naive", "no market", "boosting"]
figure(
    panels(
        accuracy_panel(by_scale(tested[DRAWN]), "The paper's budgets", (0.55, 1)),
        accuracy_panel(
            by_scale(blind[DRAWN]),
            "Label-blind budgets",
            (0.55, 1),
            notes=[note("the leap is gone", 32, 0.88, dx=0, dy=0)],
        ),
    ),
    description="Test accuracy against budget scale, for two kinds of budget. MASC and the "
    "entrance fee end far above the models that face no market with the paper's budgets, and "
    "level with them with label-blind ones.",
    caption="With the paper's budgets, a fee that learns nothing ends level with MASC. With "
    "label-blind ones, neither reaches boosting.",
)

# %% [markdown]
# <a id="what-survives"></a>Label-blind, MASC leads the no-market model by
# <span data-quote="blind_lead">1.2 ± 0.6</span> points at scale 1024, where ± is a [standard
# error](d_experiment_notes.ipynb#how-we-measure). Even that flatters it. These budgets were imputed
# from census columns that the no-market model never saw, and a model that is shown the budget, or
# some of those columns, does better.

# %% tags=["hide-input"]
ROWS = {
    "naive": "naive, after its market",
    "MASC": "MASC, after its market",
    "no market": "no market",
    "boosting": "boosting",
    "linear, given the budget": "linear, given the budget",
    "unbuyable census columns": "linear, on six census columns not for sale",
}
top = pd.DataFrame(
    {
        "the paper's budgets": tested.loc[1024].mean(),
        "label-blind": blind.loc[1024].mean(),
    }
)
shown = top.loc[list(ROWS)].rename(index=ROWS).rename_axis(None)
table(
    shown,
    ".1%",
    caption="Accuracy at scale 1024. Nobody games the last four.",
    emphasise=shown == shown.max(),
)

# %% tags=["remove-cell"]
# Check.
given = top.loc[["linear, given the budget", "unbuyable census columns"]]
assert (given["label-blind"] > top["label-blind"]["MASC"]).all()
assert (top.loc["linear, given the budget"] > top.loc["MASC"]).all()
assert abs(means.paywall[1024] - means.MASC[1024]) < 0.005
blind_means = blind.groupby("scale").mean()
assert (blind_means[["MASC", "paywall"]].max() < blind_means.boosting.min()).all()
quote(
    blind_lead=f"{lead(blind.MASC[1024], blind['no market'][1024])}",
    balanced_repair=f"{lead(blind.MASC[1024], balanced['label-blind'].after)}",
    blind_repair=f"{lead(blind.MASC[1024], blind.naive[1024])}",
)

# %% [markdown]
# What survives is the repair. With budgets that never saw the label, MASC still beats the paper's
# naive model in its market by <span data-quote="blind_repair">12.0 ± 0.8</span> points, and the
# balanced one by <span data-quote="balanced_repair">5.7 ± 1.3</span>.
#
# > **Recap.**
# >
# > - A market hurts the paper's naive model at every scale, though a higher bar can escape by luck.
# >   With unequal budgets, MASC repairs the damage.
# > - Its spectacular accuracy comes from budgets that know the label.
# > - At large scales it is an entrance fee, and the positives pay it.
#
# ## Exercises
#
# > <a id="adult-paywall"></a>**Exercise 1.** `paywall(X)` makes an entrance fee without seeing a
# > label. Why is it so accurate at scale 1024?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The sellers do the classifying. The fee that earns them most lies between the two
# classes' budgets.
#
# </details>

# %%
# Solution.
from masc_lib import paywall

fee = simulate_market(paywall(train.X), test.X, test.budgets, test.y)
print(f"accuracy {fee.accuracy:.1%}, fee {np.median(fee.cost[fee.moved]):.0f}")
print(
    "median budgets:", *(f"{np.median(test.budgets[test.y == y]):.0f}" for y in (0, 1))
)

# %% tags=["remove-cell"]
# Check.
# Solution.
poor, rich = (np.median(test.budgets[test.y == y]) for y in (0, 1))
assert poor < np.median(fee.cost[fee.moved]) < rich

# %% [markdown]
# > <a id="adult-shuffle"></a>**Exercise 2.** Shuffle the budgets among the test users, which keeps
# > them as unequal as before. What becomes of MASC?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** It relied on the budgets alone, so it does about as well as a coin.
#
# </details>

# %%
# Solution.
shuffled = np.random.RandomState(0).permutation(test.budgets)
print(f"{masc.score(test.X, test.y, shuffled):.1%}")

# %% tags=["remove-cell"]
# Check.
assert masc.score(test.X, test.y, shuffled) < 0.55

# %% [markdown]
# > <a id="pays-leak"></a>**Exercise 3.** Measure the leak by the **AUC**: the chance that a random
# > positive is richer than a random negative. Compare the imputed budgets with the gains that
# > people reported.

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The paper's imputation separates the classes almost perfectly, which reported gains
# do not. Label-blind imputation says less than they do. `load_adult("observed")` keeps only the
# people who reported a gain, and [the notes](d_experiment_notes.ipynb#reported-gains) repeat the
# experiment on them.
#
# </details>

# %%
# Solution.
from sklearn.metrics import roc_auc_score

reported = load_adult("observed")
auc = {"reported": roc_auc_score(reported.y, reported.budgets)}
for kind in ("per-class", "label-blind"):
    users = load_adult(kind)
    imputed = ~users.X.index.isin(reported.X.index)
    auc[kind] = roc_auc_score(users.y[imputed], users.budgets[imputed])
print(", ".join(f"{kind} {value:.2f}" for kind, value in auc.items()))

# %% tags=["remove-cell"]
# Check.
assert auc["label-blind"] < auc["reported"] < 0.98 < auc["per-class"]
