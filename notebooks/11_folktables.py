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
# # Folktables
#
# [Adult's budgets](10_adult.ipynb#the-budgets-give-the-label-away) were mostly invented. Does
# anticipating the market still pay when they are real? The paper's second experiment takes its
# users from the American Community Survey, as **Folktables** does ([Ding et al.,
# 2021](../book/bibliography.md#ding2021retiring)). A person is positive if she has a job, and her
# budget is the income that she reported.

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    METHOD_COLOURS,
    figure,
    guide,
    note,
    panels,
    quantity,
    quote,
)
from masc_book.charts.experiment import accuracy_panel, social_panels
from masc_book.experiments.leads import by_scale, lead
from masc_book.experiments.stored import accuracies, trained_rules
from masc_book.sources import book_results
from masc_lib import paywall, simulate_market

results, tested = book_results("acs"), accuracies("acs")
PAPERS = ["MASC", "strat, short term", "strat, long term", "naive", "no market"]
TUNED = ["MASC, scale-free", "MASC, tuned", "strat, long term", "no market", "boosting"]
figure(
    panels(
        accuracy_panel(by_scale(tested[PAPERS]), "The paper's settings", (0.5, 0.85)),
        accuracy_panel(by_scale(tested[TUNED]), "Better settings", (0.5, 0.85)),
    ),
    description="Test accuracy against budget scale. With the paper's settings MASC is about level "
    "with the naive model and below strat. With better ones it rises to the no-market accuracy, "
    "above strat in the long term and below boosting.",
    caption="Stored means of ten splits, in which everyone shops. With the paper's settings MASC "
    "trails strat. With better ones it wins back what the market took, and no more.",
    redraws="Figure 17",
)

# %% [markdown]
# ## The data
#
# The paper names neither its states nor its year, so we can compare shapes with it, but not
# numbers. `load_acs` [fetches](../book/cli.md#census-files) Maine, Nebraska, New Hampshire and New
# Mexico in 2018, and keeps the <span data-quote="acs_people">36,336</span> people with incomes from
# \$50 to \$50,000. Their six features, such as age, schooling and marital status, are all for sale.
# Several are only codes for categories, so do not take the buying literally.
#
# Income says much less about this label than Adult's budgets said about theirs. Its
# [AUC](10_adult.ipynb#pays-leak) is <span data-quote="acs_auc">0.69</span>, and an [entrance
# fee](06_higher_bar.ipynb#entrance-fee) reaches only <span data-quote="acs_fee">65.5%</span>.
#
# ## Why the printed settings fall short
#
# The paper trains for 1,000 epochs. MASC keeps each epoch's rule in `rule_curve_`, so we can put
# them all before the validation users' market.

# %%
from masc_lib import MASCClassifier, load_acs

acs = load_acs()
train, validation, test = acs.rescale(1024).split(random_state=0)
masc = MASCClassifier(
    learning_rate=0.001, epochs=1000, scale_free=False, random_state=0, progress=False
)
masc = masc.fit(train.X, train.y, train.budgets)

# %% tags=["hide-input"]
held_out = validation.X, validation.budgets, validation.y
epochs = np.unique(np.geomspace(1, 1000, 80).round().astype(int))
course = pd.DataFrame(
    {
        "epoch": epoch,
        "objective": masc.loss_curve_[epoch - 1],
        "accuracy": simulate_market(masc.rule_curve_[epoch], *held_out).accuracy,
    }
    for epoch in epochs
)
peak, end = course.loc[course.accuracy.idxmax()], course.iloc[-1]
fee = simulate_market(paywall(train.X), *held_out)
by_epoch = alt.Chart(course, height=200).encode(
    x=quantity("epoch", domain=[1, 1000], log=True, values=[1, 10, 100, 1000])
)
by_epoch = by_epoch.mark_line(color=METHOD_COLOURS["MASC"], clip=True)
accuracy = quantity("accuracy", "validation accuracy", [0.6, 0.8], format="%")
figure(
    panels(
        by_epoch.encode(y=quantity("objective", "training objective")).properties(
            title="What MASC minimises"
        ),
        alt.layer(
            by_epoch.encode(y=accuracy),
            guide("entrance fee", y=round(fee.accuracy, 3)),
            note("stop here", int(peak.epoch), round(peak.accuracy, 3), dx=30, dy=-14),
            title="What we want",
        ),
    ),
    description="Over a thousand epochs the training objective falls, while validation "
    "accuracy rises to an early peak and then sinks towards that of an entrance fee.",
    caption="One run at scale 1024. The objective keeps improving long after accuracy has peaked.",
)

# %% tags=["remove-cell"]
# Check.
from sklearn.metrics import roc_auc_score

assert peak.epoch < 200
assert end.objective < peak.objective
assert end.accuracy < peak.accuracy - 0.03
assert np.mean(masc.rule_curve_[-1].demand(validation.X) > 0) > 0.99
first, last = (np.linalg.norm(masc.rule_curve_[epoch].weights) for epoch in (0, -1))
means = tested.groupby("scale").mean()
assert (means["strat, long term"] > means.MASC).all()
quote(
    acs_people=f"{len(acs):,}",
    acs_auc=f"{roc_auc_score(acs.y, acs.budgets):.2f}",
    acs_fee=f"{means.paywall[1024]:.1%}",
    acs_shrinks=f"{first:.1f} to {last:.1f}",
)

# %% [markdown]
# The objective is the [market hinge](09_market_hinge.ipynb) plus a penalty on the weights, and here
# the weights shrink in length from <span data-quote="acs_shrinks">4.0 to 0.5</span>. Shorter
# weights turn the same lack of score into a longer distance to buy. By the end almost nobody is
# accepted for free, and budgets decide. Long training has turned MASC into an entrance fee, which
# helped on Adult. Here the features know more than the money does.
#
# ## Tuning on validation data
#
# The authors chose their settings on their own sample, so it is fair to do the same on ours.
# **Tuned MASC** tries [eight settings](d_experiment_notes.ipynb#folktables) for 50 epochs each, and
# keeps the setting and the epoch that do best in the validation users' market.

# %% tags=["remove-cell"]
# Check.
top = tested.loc[1024]
level = lead(top["MASC, tuned"], top["no market"])
behind = lead(top.boosting, top["MASC, scale-free"])
assert not level.is_clear
assert not lead(top["MASC, scale-free"], top["no market"]).is_clear
assert behind.is_clear
assert behind.points > 0
assert means["MASC, tuned"][1024] > means["strat, long term"][1024] > means.naive[1024]
quote(
    acs_tuned=f"{means['MASC, tuned'][1024]:.1%}",
    acs_free=f"{means['MASC, scale-free'][1024]:.1%}",
    acs_plain=f"{means['no market'][1024]:.1%}",
    acs_boosting=f"{means.boosting[1024]:.1%}",
    acs_lead=f"{lead(top['MASC, tuned'], top['strat, long term'])}",
)

# %% [markdown]
# The learners then finish in the paper's order, though at scale 1024 MASC leads strat by only
# <span data-quote="acs_lead">1.0 ± 0.5</span> points. The [replication
# notes](d_experiment_notes.ipynb#folktables) check each of the paper's claims.
#
# <b class="masc-term scale-free">Scale-free MASC</b> spares us the tuning. Its [one
# setting](09_market_hinge.ipynb#scale-free) was chosen without these data, and it reaches
# <span data-quote="acs_free">77.7%</span>, against <span data-quote="acs_tuned">77.2%</span> for
# tuned MASC. Both are level with the best linear model with no market
# (<span data-quote="acs_plain">77.3%</span>), and short of boosting
# (<span data-quote="acs_boosting">79.5%</span>). So here MASC repairs the damage that the market
# does, and adds nothing that we can measure.
#
# ## Who crosses, and who pays
#
# On Adult a high price kept the negatives out and let the positives in. Here the two classes'
# incomes overlap, and no price can do that. Tuning still helps the users: it halves the positives'
# [burden](01_market.ipynb#keeping-score).

# %% tags=["hide-input"]
for method, caption in {
    "MASC": "With the paper's settings, many negatives can pay the price and many positives "
    "cannot.",
    "MASC, tuned": "Tuned, about as many cross at large scales, but they pay less.",
}.items():
    figure(
        social_panels(results.table, method),
        description=f"For {method}, by budget scale: the share of each class that crosses, and "
        "welfare and burden. Fewer of both classes cross as the scale grows.",
        caption=caption,
        redraws="Figure 17",
    )

# %% tags=["remove-cell"]
# Check.
from masc_book.experiments.protocol import LIMITED_PROTOCOLS, PROTOCOLS, run_fit
from masc_book.experiments.studies import rerun

burden = results.summary("burden")["mean"]
assert 0.4 < burden["MASC, tuned", 1024] / burden["MASC", 1024] < 0.6

# The replication notes check the other stored tables. These checks need the census files.
stored = results.table.set_index(["scale", "split", "method"]).sort_index()
assert np.isclose(masc.score(test.X, test.y, test.budgets), top.MASC[0])
fresh = pd.DataFrame(
    row
    for learner in ("naive", "strat", "tuned")
    for row in run_fit(acs, PROTOCOLS["acs"], learner, scale=16, split=5)
).set_index(stored.index.names)
np.testing.assert_allclose(fresh.accuracy, stored.accuracy[fresh.index])
assert fresh.settings[16, 5, "MASC, tuned"] == stored.settings[16, 5, "MASC, tuned"]
(limited,) = run_fit(acs, LIMITED_PROTOCOLS["acs"], "unbuyable", scale=1024, split=5)
assert np.isclose(limited["accuracy"], accuracies("acs-limits").unbuyable[1024, 5])
fresh, kept = rerun("audits", data="folktables", method="robust")
np.testing.assert_allclose(fresh.accepted, kept.accepted, atol=0.002)

# %% [markdown]
# > **Recap.**
# >
# > - Real incomes add little to what the features know about the label.
# > - Long training turns MASC into an entrance fee, which is a poor classifier here.
# > - With better settings, and if [everyone shops](14_not_everyone_shops.ipynb), MASC matches a
# >   linear model that nobody games, but not boosting.
#
# That was the paper's last experiment. The chapters that follow are our own.
#
# ## Exercises
#
# > <a id="acs-deciles"></a>**Exercise 1.** At scale 1024, the naive rule and MASC with the paper's
# > settings are about equally accurate. How does each treat the *employed* people among the poorest
# > fifth?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** The naive rule lets most of them in, and MASC shuts nearly all of them out.
#
# </details>

# %%
# Solution.
working_poor = (test.y == 1) & (test.budgets <= np.quantile(test.budgets, 0.2))
let_in = {}
for method in ("naive", "MASC"):
    rule, _, _ = next(trained_rules(results.table, acs, method, scale=1024))
    outcome = simulate_market(rule, test.X, test.budgets, test.y)
    let_in[method] = outcome.accepted[working_poor].mean()
    print(f"{method}: accuracy {outcome.accuracy:.1%}, accepts {let_in[method]:.0%}")

# %% tags=["remove-cell"]
# Check.
assert let_in["MASC"] < 0.1 < 0.8 < let_in["naive"]

# %% [markdown]
# > **Exercise 2.** The Census Bureau gives each person a weight, which makes the sample represent
# > the population. We ignore it. How much does that change the share who are employed?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** By several points, so our numbers describe this sample and not the four states. We
# also leave out the Bureau's adjustment for inflation, which would raise every income by the same
# small share.
#
# </details>

# %%
# Solution.
from masc_lib.datasets.acs import DEFAULT_STATES, DEFAULT_YEAR
from masc_lib.datasets.acs_files import read_state

columns = ["ESR", "PINCP", "PWGTP", "ADJINC"]
survey = pd.concat(
    read_state(state, DEFAULT_YEAR, columns, None, download=False)
    for state in DEFAULT_STATES
).query("50 <= PINCP <= 50_000 and ESR.notna()")
weighted = np.average(acs.y, weights=survey.PWGTP)
print(f"employed: {acs.y.mean():.1%} of the sample, {weighted:.1%} with the weights")
print(f"inflation: {survey.ADJINC.mean() / 1e6 - 1:.1%}")

# %% tags=["remove-cell"]
# Check.
assert np.array_equal(survey.PINCP, acs.budgets)
assert weighted - acs.y.mean() > 0.03
