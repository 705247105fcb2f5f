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
# # Replication notes: the experiments
#
# These notes hold what the chapters on real data leave out: how we measure, how we read the paper,
# how our numbers compare with the published ones, and the checks that the stored tables come from
# this code. [The concordance](../book/claims.md) gathers the verdicts. A claim *holds with this
# reading* only where the print leaves a choice open. Where it must be changed, that is an error in
# the paper. We checked the claims that the text makes, and not every feature of every figure.
#
# ## How we measure
#
# A **split** shuffles a data set into 70% training, 10% validation and 20% test users. The test
# users form a market of their own, at its exact price. We report the mean of splits 0 to 9. A
# caption says **stored** when those fits are read from a table that ships with the book.
#
# Those splits share most of their users, so ten of them say less than ten independent samples
# would. On real data, every ± and every band of ours is a standard error with the correction of
# [Nadeau and Bengio, 2003](../book/bibliography.md#nadeau2003inference), which here doubles it. A
# lead is measured on the same splits for both methods, and one under two standard errors could be
# luck.
#
# These are the models that ignore the market. A linear one is the best of three logistic
# regressions: the default, one on standardised features, and one whose penalty and threshold are
# tuned. We pick it by its test accuracy, which can only flatter it. The balanced naive model is a
# logistic regression on standardised features that weighs the classes equally.

# %% tags=["hide-input"]
import json

import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    METHOD_COLOURS,
    PANEL,
    claim,
    figure,
    panels,
    quote,
    series,
    share,
    table,
)
from masc_book.charts.experiment import NAMES, SCALE_AXIS, accuracy_panel
from masc_book.experiments.baseline import best_without_market
from masc_book.experiments.leads import by_scale, lead
from masc_book.experiments.protocol import BEFORE, LIMITED_PROTOCOLS, PROTOCOLS, run_fit
from masc_book.experiments.stored import accuracies, trained_rules
from masc_book.experiments.studies.audits import as_coded
from masc_book.experiments.studies.baselines import baseline_scores
from masc_book.sources import book_results, book_study
from masc_lib import (
    LinearRule,
    MASCClassifier,
    load_adult,
    load_credit,
    simulate_market,
)

DATA = {
    "adult": "Adult",
    "label-blind": "label-blind",
    "folktables": "Folktables",
    "credit": "credit",
}
baselines = pd.DataFrame(
    {name: baseline_scores(data).mean() for data, name in DATA.items()}
)
table(
    baselines.loc[baseline_scores("adult").columns]
    .rename(index=lambda name: name.replace("standardised", "naive, balanced"))
    .rename_axis(None),
    ".1%",
    caption="Test accuracy, balanced on credit. Nobody buys anything, except in the last row, "
    "whose market is the data's own, within limits and at scale 1024. The census columns are age, "
    "fnlwgt, kind of employer, occupation, marital status and relationship.",
    emphasise=["no market"],
)

adult, results, tested = load_adult(), book_results("adult"), accuracies("adult")
ours = tested.groupby("scale").mean()
quote(paper_baseline=f"{ours[BEFORE][1]:.1%}")

# %% [markdown]
# The paper's own benchmark is its naive model before the market forms. That model has a strong
# penalty, and reaches <span data-quote="paper_baseline">72.7%</span> on Adult. We check the paper's
# claims against it, but "no market" always means the table's stronger first row.
#
# ## Adult
#
# ### Preparing the data
#
# Of the <span data-quote="adult_complete">45,222</span> complete rows,
# <span data-quote="adult_observed">3,561</span> report a usable capital gain. The budgets run from
# <span data-quote="adult_range">114 to 41,310 dollars</span>, and each scale maps that range
# linearly. Each feature is scaled to run from 0 to 1.
#
# We match the paper's imputation errors when we test each forest on the people that it was fitted
# to. On other people the errors are larger, and the negatives' forest does no better than their
# mean gain.

# %% tags=["check"]
# Check.
from sklearn.ensemble import RandomForestRegressor
from sklearn.metrics import root_mean_squared_error

from masc_lib import read_adult_census
from masc_lib.datasets.adult_census import ADULT_FILES, has_observed_gain

census = read_adult_census()
positives, negatives = census.income.sum(), (1 - census.income).sum()
as_printed = positives / (positives + 0.75 * negatives)
poorest, richest = adult.budget_range
reported = census["capital-gain"][census["capital-gain"] > 0]
raw_ratio = reported.max() / reported.min()
forests = json.loads((ADULT_FILES / "forests.json").read_text())["forests"]
UNUSED = ["capital-gain", "income", "education", "native-country"]


def imputation_errors(label: int, name: str) -> dict:
    """Refit one class's forest, and divide its errors by the mean gain."""
    rows = census[has_observed_gain(census) & (census.income == label)]
    gain = rows["capital-gain"]
    X = pd.get_dummies(rows.drop(columns=UNUSED))
    settings = forests[name]["parameters"]
    forest = RandomForestRegressor(**settings, oob_score=True, random_state=0)
    guesses = {
        "seen": forest.fit(X, gain).predict(X),
        "unseen": forest.oob_prediction_,
        "average": np.full(len(gain), gain.mean()),
    }
    return {
        kind: root_mean_squared_error(gain, guess) / gain.mean()
        for kind, guess in guesses.items()
    }


error = pd.DataFrame(
    [imputation_errors(0, "low-income"), imputation_errors(1, "high-income")]
)
assert (error.unseen > error.seen).all()
assert error.unseen[0] >= error.average[0]
quote(
    adult_complete=f"{len(census):,}",
    adult_observed=f"{has_observed_gain(census).sum():,}",
    adult_range=f"{poorest:,.0f} to {richest:,.0f} dollars",
)
claim(
    "adult-balance",
    "Dropping some negatives balances Adult's classes",
    where="Appendix D.1",
    paper="25% of negatives removed",
    source="the text of Appendix D.1",
    ours=f"removing 25% leaves {as_printed:.0%} positives; keeping 25% leaves {adult.y.mean():.0%}",
    holds=abs(as_printed - 0.5) < 0.1,
    tolerance="40% to 60% positives counts as balanced",
    because="the paper does not say what share it reached",
    cause="paper",
    note="This is a misprint. The authors' code keeps 25% of the negatives, and so do we.",
)
claim(
    "adult-ratio",
    "The ratio of Adult's largest budget to its smallest",
    where="Section 6",
    paper="about 1,000 to 1",
    source="the text of Section 6",
    ours=f"{raw_ratio:.0f} to 1 among reported gains; {richest / poorest:.0f} to 1 among the "
    "budgets that are used",
    holds=500 < raw_ratio < 2000,
    tolerance="within a factor of 2",
    because="the paper gives a round number, and its scales are a factor of 2 apart",
    reading=f"The ratio is that of the reported gains. The largest, {reported.max():,}, is the "
    "census's code for any very large gain, and the paper replaces it with an imputed one.",
)
claim(
    "adult-imputation",
    "The error of the imputed budgets",
    where="Appendix D.1",
    paper="a typical error (normalised root mean square) of 0.366 for positives "
    "and 0.679 for negatives",
    source="the text of Appendix D.1",
    ours=f"{error.seen[1]:.3f} and {error.seen[0]:.3f} on the people that the forests were "
    f"fitted to; {error.unseen[1]:.3f} and {error.unseen[0]:.3f} when each person is "
    "predicted only by the trees that never saw her",
    holds=np.allclose(error.seen, [0.679, 0.366], rtol=0.05),
    tolerance="within 5% of each number",
    because="forests are random, and the paper does not say which settings its search chose",
    reading="The error is divided by the mean gain, and measured on the people used for fitting. "
    "The paper states neither choice; this is the reading that matches its numbers.",
)

# %% [markdown]
# ### The published numbers
#
# We tune nothing here. As in the paper, MASC trains for 100 epochs, with a learning rate of 0.001
# up to scale 32 and 0.01 above. Two details that the paper leaves open come from the authors'
# submission repository of January 2025, MASC-ICML/MASC on GitHub: the logistic regression has
# `C=0.01`, and MASC's penalty is on the *squared* length of its weights. The published numbers come
# from the result files there, which lack strat in the long term, and are not read off the paper's
# Figure 7. Wherever these notes speak of the authors' code, they mean that submission. We could not
# consult their final code.

# %% tags=["hide-input"]
# Means of ten splits, from the result files in the authors' repository.
published = pd.DataFrame(
    {
        "MASC": [634, 640, 655, 707, 852, 866, 914, 903, 911, 914, 917],
        "strat, short term": [694, 711, 753, 780, 813, 831, 835, 839, 842, 842, 843],
        "naive": [612, 609, 615, 623, 626, 634, 636, 641, 640, 638, 641],
        BEFORE: 726,
    },
    index=ours.index,
).div(1000)
errors = pd.DataFrame({"MASC": [3, 3, 5, 16, 16, 4, 6, 11, 6, 3, 3]}, ours.index) / 1000
theirs = pd.DataFrame({"mean": published.unstack(), "sem": errors.unstack()})
colours = METHOD_COLOURS | {BEFORE: METHOD_COLOURS["naive"]}
figure(
    panels(
        accuracy_panel(by_scale(tested[list(published)]), "Ours", (0.55, 1), colours),
        accuracy_panel(theirs, "Published", (0.55, 1), colours),
    ),
    description="Test accuracy against budget scale, ours beside the published means. In both, "
    "the naive model stays below its accuracy before the market, and MASC climbs far above it.",
    caption="The two panels tell the same story. The published band is the authors' own standard "
    "error, with no correction for overlap.",
    redraws="Figure 7",
)
compared = pd.concat({"ours": ours[list(published)], "published": published}, axis=1)
table(
    compared.swaplevel(axis=1)[list(published)]
    .T[[1, 4, 8, 16, 64, 1024]]
    .rename(columns="{:g}".format)
    .rename_axis(index=[None, None], columns="scale"),
    ".1%",
    caption="Mean test accuracy on Adult.",
)
gap = (ours[list(published)] - published).abs().max()
# Check.
assert (ours["strat, short term"] > published["strat, short term"]).all()
quote(strat_gap=f"{100 * gap['strat, short term']:.1f}")

# %% tags=["check"]
# Check.
ahead = ours.MASC - ours["strat, long term"]
fading = ours["strat, short term"] - ours["strat, long term"]
claim(
    "adult-means",
    "The accuracy of MASC and of the naive model on Adult",
    where="Figure 7",
    paper=f"{published.MASC[1024]:.1%} and {published.naive[1024]:.1%} at scale 1024, in the "
    "January submission",
    source="the result files in the authors' repository of January 2025, MASC-ICML/MASC",
    ours=f"{ours.MASC[1024]:.1%} and {ours.naive[1024]:.1%}; at every scale within "
    f"{100 * gap.MASC:.1f} and {100 * gap.naive:.1f} points of the published means",
    holds=gap[["MASC", "naive"]].max() < 0.04,
    tolerance="within 4 points at every scale",
    because="our splits and imputed budgets are not the authors', and at scales 8 and 16 two of "
    "their own standard errors come to over 3 points",
    reading="C = 0.01 and the squared penalty come from the authors' repository.",
    note="The misprints in both algorithms and in the dropping of negatives are corrected.",
)
claim(
    "adult-beats-naive",
    "MASC is far ahead of the naive model",
    where="Section 6",
    paper="by a large margin, at scales 4 to 1024",
    ours=f"by {100 * (ours.MASC - ours.naive)[4]:.1f} points at scale 4, and "
    f"{100 * (ours.MASC - ours.naive)[1024]:.1f} at 1024",
    holds=(ours.MASC - ours.naive).loc[4:].min() > 0.03,
    tolerance="a lead of over 3 points at each of those scales",
    because="the paper gives no number, and this is about twice its largest standard error",
)
claim(
    "adult-beats-strat",
    "MASC beats strat in the long term",
    where="Section 6",
    paper="at almost all scales above 16",
    ours=f"ahead at {(ahead.loc[32:] > 0).sum()} of {len(ahead.loc[32:])} scales above 16",
    holds=(ahead.loc[32:] > 0).mean() > 0.8,
    tolerance="ahead at five or more of the six scales above 16",
    because="we take “almost all” to allow one exception",
)
behind = (tested["strat, long term"] > tested.MASC).groupby("scale").sum()
claim(
    "adult-level",
    "At the lowest scales, MASC is about level with strat in the long term",
    where="Section 6",
    paper="about level",
    ours=f"behind by {-100 * ahead[1]:.1f} and {-100 * ahead[2]:.1f} points at scales 1 and 2, "
    f"in {behind[1]} and {behind[2]} of the ten splits",
    holds=not any(
        lead(tested.MASC[scale], tested["strat, long term"][scale]).is_clear
        for scale in (1, 2)
    ),
    tolerance="a gap of under two standard errors",
    because="the paper gives no number",
)
claim(
    "adult-fades",
    "At low scales, strat's short-term accuracy does not last",
    where="Section 6",
    paper="a large gap between the short and the long term",
    ours=f"it loses {100 * fading.loc[:8].min():.1f} to {100 * fading.loc[:8].max():.1f} points at "
    "scales up to 8",
    holds=fading.loc[:8].min() > 0.05,
    tolerance="a loss of over 5 points at each scale up to 8",
    because="the paper gives no number, and this is about three times its largest standard error",
)

# %% [markdown]
# ### Why our strat does better
#
# In the short term our strat beats the published one at every scale, by up to
# <span data-quote="strat_gap">3.8</span> points. The cause is how its threshold is chosen. We take
# the one with the fewest errors on the validation users, as the paper describes. The authors' code
# takes the one with the lowest [market hinge](09_market_hinge.ipynb), among biases from −3 to 3. At
# scale 1024 the best bias lies near that bound, or beyond it. With that search, our own data come
# close to the published numbers.

# %% tags=["hide-input"]
from masc_lib.learning.logistic import logistic_regression


def strat_as_coded(scale: float, split: int) -> float:
    train, held_out, test = adult.rescale(scale).split(split)
    naive = logistic_regression(0.01).fit(train.X, train.y)
    weights, biases = naive.coef_[0], np.linspace(-3, 3, 601)
    price = simulate_market(naive, train.X, train.budgets).price
    bought = held_out.budgets * np.linalg.norm(weights) / price
    scores = held_out.X.to_numpy() @ weights + bought + biases[:, None]
    losses = np.maximum(0, 1 - (2 * held_out.y - 1) * scores).mean(axis=1)
    rule = LinearRule(weights, biases[losses.argmin()])
    return simulate_market(rule, test.X, test.budgets, test.y, price=price).accuracy


ENDS = [1, 1024]
gaps = pd.DataFrame(
    {
        "ours": ours["strat, short term"][ENDS],
        "with that search": [
            np.mean([strat_as_coded(scale, split) for split in range(10)])
            for scale in ENDS
        ],
        "published": published["strat, short term"][ENDS],
    }
).rename(index="scale {:g}".format)
left = (gaps["with that search"] - gaps.published).abs()
# Check.
assert (left < (gaps.ours - gaps.published) / 2).all()
table(gaps.rename_axis(None), ".1%", caption="Strat's short-term accuracy.")

# %% [markdown]
# ### The leap
#
# MASC's leap at scale 16 depends on its settings. Here we change one at a time, in splits that the
# chapters do not report.

# %% tags=["hide-input"]
CHANGES = {
    "as in the paper": {},
    "sharpness 0.001": {"revenue_sharpness": 0.001},
    "sharpness 0.1": {"revenue_sharpness": 0.1},
    "batches of 100": {"batch_size": 100},
    "batches of 2,000": {"batch_size": 2000},
    "batches of 2,000, sharpness 0.0025": {
        "batch_size": 2000,
        "revenue_sharpness": 0.0025,
    },
}


def changed(scale: float, split: int, changes: dict) -> float:
    old, _, new = adult.rescale(scale).split(split)
    settings = PROTOCOLS["adult"].printed_settings(scale) | changes
    model = MASCClassifier(**settings, scale_free=False, random_state=split)
    return model.fit(old.X, old.y, old.budgets).score(new.X, new.y, new.budgets)


leap = pd.DataFrame(
    {
        f"scale {scale}": {
            name: np.mean([changed(scale, split, each) for split in (100, 101, 102)])
            for name, each in CHANGES.items()
        }
        for scale in (16, 1024)
    }
)
# Check.
assert leap["scale 1024"].min() > 0.9
assert (leap["scale 16"].iloc[1:5] < leap["scale 16"].iloc[0] - 0.05).all()
assert leap["scale 16"].iloc[5] > leap["scale 16"].iloc[0] - 0.05
table(
    leap,
    ".1%",
    caption="MASC's accuracy, as means of three splits. At scale 16, what seems to count is the "
    "size of a batch times the sharpness. At 1024 every setting passes 90%.",
    emphasise=["as in the paper"],
)

# %% [markdown]
# ### Does the starting point matter?
#
# The paper reports that starting MASC from random weights makes little difference. In our runs it
# matters: some random starts finish at rules whose market is cheap enough for most negatives. So
# the library starts from the naive model.


# %% tags=["check"]
# Check.
class RandomStart(MASCClassifier):
    def _naive_rule(self, users: object) -> LinearRule:
        """Replace the rule that training starts from."""
        *weights, bias = np.random.RandomState(self.random_state).normal(size=6)
        return LinearRule(weights, bias)


stored = results.table.set_index(["scale", "split", "method"]).sort_index()
starts = {}
for scale, rate in {16: 0.001, 1024: 0.01}.items():
    for split in range(3):
        old, _, new = adult.rescale(scale).split(split)
        model = RandomStart(rate, scale_free=False, random_state=split, progress=False)
        model.fit(old.X, old.y, old.budgets)
        assert model.rule_curve_[0].bias == model._naive_rule(None).bias
        outcome = simulate_market(model, new.X, new.budgets, new.y)
        starts[f"scale {scale}, split {split}"] = {
            "naive start": stored.accuracy[scale, split, "MASC"],
            "random start": outcome.accuracy,
            "negatives": outcome.accepted[new.y == 0].mean(),
        }
starts = pd.DataFrame(starts).T.rename_axis("MASC's accuracy")
loss = starts["naive start"] - starts["random start"]
far = loss.abs() >= 0.04
assert (starts.negatives[far] > 0.5).all()
table(starts.drop(columns="negatives"), ".1%", caption="Six fits from each start.")
claim(
    "adult-random-start",
    "Starting MASC from random weights makes little difference",
    where="Appendix D.3",
    paper="little effect, with weights drawn from a normal distribution",
    ours=f"{(~far).sum()} of {len(far)} random starts end close to the naive start; the others "
    f"lose {100 * loss[far].min():.0f} to {100 * loss[far].max():.0f} points",
    holds=not far.any(),
    tolerance="each run within 4 points",
    because="we allow the same difference between our means and the published ones",
    cause="setup",
    note="We draw the weights and the bias with a standard deviation of 1. The paper does not "
    "give its spread, or say at which scales it tried this.",
)

# %% [markdown]
# ### Welfare and burden
#
# The paper reports that users fare better than [we find](10_adult.ipynb#who-crosses-and-who-pays).
# The reason is that the authors' code does not follow the paper's equations, as this book does.
#
# | | in the paper's equations | in the authors' code |
# |---|---|---|
# | a buyer's welfare | her budget, less what she pays | her budget, less what she *keeps* |
# | burden counts | every positive who must buy | only positives who stay rejected |
#
# So in the code a buyer's welfare equals her bill, and nothing that she pays counts as a burden.


# %% tags=["hide-input"]
def both_ways(scale: float) -> pd.Series:
    outcomes = (
        simulate_market(rule, test.X, test.budgets, test.y)
        for rule, _, test in trained_rules(results.table, adult, "MASC", scale)
    )
    return pd.DataFrame(
        {
            ("welfare", "equation"): outcome.welfare,
            ("burden", "equation"): outcome.burden,
            ("welfare", "code"): as_coded(outcome)["coded_welfare"],
            ("burden", "code"): as_coded(outcome)["coded_burden"],
        }
        for outcome in outcomes
    ).mean()


fits = results.table.query("method == 'MASC'")
measured = pd.DataFrame([both_ways(scale) for scale in ours.index], ours.index)
measured.columns = pd.MultiIndex.from_tuples(measured.columns)
figure(
    panels(
        *(
            alt.Chart(
                measured[name].reset_index().melt("scale", var_name="definition"),
                title=name.capitalize(),
                width=PANEL - 50,
                height=200,
            )
            .mark_line()
            .encode(
                x=SCALE_AXIS,
                y=share("value", "share of budgets"),
                color=series("definition", ["equation", "code"]),
            )
            for name in ("welfare", "burden")
        )
    ).resolve_scale(color="independent"),
    description="MASC's welfare and burden against the budget scale, by the paper's equations and "
    "by the authors' code. By the code, welfare ends near a half and burden stays low. By the "
    "equations, welfare ends near a quarter and burden above two thirds.",
    caption="The same MASC rules, measured by the paper's equations and by the definitions in the "
    "authors' code. Only the code's definitions give the low burden that the paper reports.",
    redraws="Figure 7",
)

# %% tags=["check"]
# Check.
of_masc = fits.groupby("scale").mean(numeric_only=True)
drop = of_masc.negative_crossers.diff().idxmin()
coded = measured.xs("code", axis=1, level=1)
np.testing.assert_allclose(measured["welfare", "equation"], of_masc.welfare)
claim(
    "adult-drop",
    "Negatives abruptly stop crossing",
    where="Figure 7",
    paper="at about scale 16",
    source="the text of Section 6",
    ours=f"from {of_masc.negative_crossers[drop / 2]:.0%} to {of_masc.negative_crossers[drop]:.0%} "
    f"at scale {drop:g}",
    holds=drop == 16,
)
claim(
    "adult-burden-rises",
    "Burden is flat up to scale 16, and then rises",
    where="Figure 7",
    paper="flat, then a gradual rise",
    source="the text of Section 6",
    ours=f"by the code's definition it is {coded.burden[4]:.2f} at scale 4, "
    f"{coded.burden[16]:.2f} at 16 and {coded.burden[1024]:.2f} at 1024",
    holds=coded.burden[1024]
    > coded.burden[16] + abs(coded.burden[16] - coded.burden[4]),
    cause="setup",
)
first, lowest, last = coded.welfare.iloc[0], coded.welfare.min(), coded.welfare.iloc[-1]
claim(
    "adult-welfare-dips",
    "Welfare starts high, falls, and does not fully recover",
    where="Figure 7",
    paper="a fall to about 0.5, and a partial recovery",
    source="the text of Section 6",
    ours=f"by the code's definition it starts at {first:.2f}, is lowest at {lowest:.2f} at scale "
    f"{coded.welfare.idxmin():g}, and ends at {last:.2f}",
    holds=lowest < last < first,
    cause="setup",
)
for key, measures, by in [
    ("adult-welfare", of_masc, "the paper's equations"),
    ("adult-welfare-code", coded, "the definitions in the authors' code"),
]:
    claim(
        key,
        f"Welfare ends near a half and burden stays low, by {by}",
        where="Figure 7",
        paper="welfare near 0.5 at large scales, and a low burden throughout",
        source="the text of Section 6",
        ours=f"from scale 4 to 1024, welfare goes from {measures.welfare[4]:.2f} to "
        f"{measures.welfare[1024]:.2f}, and burden from {measures.burden[4]:.2f} to "
        f"{measures.burden[1024]:.2f}",
        holds=abs(measures.welfare[1024] - 0.5) < 0.1 and measures.burden.max() < 0.5,
        tolerance="welfare within 0.1 of 0.5 at scale 1024, and burden always under 0.5",
        because="the paper gives welfare to one digit, and no number for the burden",
        reading="Both measures are computed as in the authors' code."
        if measures is coded
        else "",
        cause="code",
    )

# %% [markdown]
# ### Reported gains
#
# What if we impute nothing, and keep only the <span data-quote="adult_observed">3,561</span> people
# who reported a capital gain? `load_adult("observed")` loads them.

# %% tags=["hide-input"]
reported = accuracies("adult-observed")
reported["no market"] = np.tile(
    best_without_market(load_adult("observed")), len(ours.index)
)
figure(
    accuracy_panel(
        by_scale(reported[["robust", "paywall", "MASC", "no market", "naive"]]),
        "Only those who reported a gain",
        (0.55, 1),
    ),
    description="Test accuracy against budget scale. The robust learner and the entrance fee end "
    "together, far above the linear model that faces no market. MASC lies between.",
    caption="Stored means of ten splits. From scale 32 up, the entrance fee hides the robust "
    "learner.",
)

# %% tags=["remove-cell"]
# Check.
means = reported.groupby("scale").mean()
learners = means.filter(regex="robust|MASC|threshold|long term")
assert learners.sub(means.paywall, axis=0).loc[32:].max(axis=None) < 0.001
quote(reported_lead=f"{lead(reported.robust[1024], reported['no market'][1024])}")

# %% [markdown]
# Reported gains do predict the label, and the robust learner leads the best linear model with no
# market by <span data-quote="reported_lead">16.3 ± 1.3</span> points. But learning adds nothing to
# the entrance fee. These people are also unusual, and a capital gain is part of the very income
# that the label measures. So this is no evidence that real budgets help: on
# [Folktables](11_folktables.ipynb) and [credit](13_what_can_be_bought.ipynb#learning-within-limits)
# they add little.
#
# ## Folktables
#
# We use the paper's six features, each scaled to run from 0 to 1. Users can only buy *more* of a
# feature, so one that is lower among the employed is turned around, and gets a name such as
# `1 - AGEP`.
#
# | census name | meaning |
# |---|---|
# | AGEP | age |
# | SCHL | level of schooling |
# | MAR | marital status |
# | RELP | relationship to the householder, which the paper mistakes for religion |
# | ESP | whether her parents are employed |
# | CIT | citizenship |
#
# [Tuned MASC](11_folktables.ipynb#tuning-on-validation-data) tries every combination of the values
# below. Test users play no part in its choice, but we chose these values after a few trials on an
# eleventh split of the same people.

# %% tags=["hide-input"]
MEANINGS = {
    "learning_rate": "the size of each step",
    "alpha": "the strength of the penalty on the weights",
    "revenue_sharpness": "how closely the smooth price follows the best price",
}
grid = book_results("acs").settings["tuning_grid"]
table(
    pd.DataFrame(
        {
            "what it sets": MEANINGS,
            "values": {name: f"{a} or {b}" for name, (a, b) in grid.items()},
        }
    ).rename_axis("setting"),
    caption="The eight candidates of tuned MASC.",
)

# %% [markdown]
# Our states may differ from the authors', so a claim that fails here is no evidence against their
# result.

# %% tags=["check"]
# Check.
acs = accuracies("acs")
means = acs.groupby("scale").mean()


def leads(method: str) -> pd.DataFrame:
    """Return a method's lead over strat in the long term, from scale 4 up."""
    found = {
        scale: lead(splits[method], splits["strat, long term"])
        for scale, splits in acs.loc[4:].groupby("scale")
    }
    return pd.DataFrame(found.values(), list(found))


printed, tuned = leads("MASC"), leads("MASC, tuned")
clear = tuned.points > 2 * tuned.error
fading = means["strat, short term"] - means["strat, long term"]
beyond = means["MASC, tuned"].max() - means[BEFORE][1]
trails = means["MASC, tuned"] - means["strat, long term"]
trails_on_adult = ours.MASC - ours["strat, long term"]
UNKNOWN = "The paper names neither its states nor its year, so our people may not be its people."
claim(
    "acs-printed",
    "With the printed settings, MASC leads on Folktables",
    where="Figure 17",
    paper="from scale 4 up",
    source="the text of Appendix B.5",
    ours=f"ahead of strat's long term at {(printed.points > 0).sum()} of {len(printed)} scales; "
    f"behind by {-printed.points.max():.1f} to {-printed.points.min():.1f} points",
    holds=(printed.points > 0).all(),
    cause="setup",
    note=UNKNOWN,
)
claim(
    "acs-tuned",
    "With tuned settings, MASC leads once prices settle",
    where="Figure 17",
    paper="from scale 4 up",
    source="the text of Appendix B.5",
    ours=f"ahead of strat's long term at {(tuned.points > 0).sum()} of {len(tuned)} scales. At "
    f"{clear.sum()} of them the lead is over two standard errors. It is "
    f"{tuned.points[4]:.1f} points at scale 4 and "
    f"{tuned.points[1024]:.1f} at 1024",
    holds=(tuned.points > 0).all(),
    note="This is our own variant, and no replication: its settings and epoch are chosen on "
    "validation data. Strat's short term stays higher.",
)
claim(
    "acs-strat-trails",
    "Strat trails MASC at every scale, and by more than on Adult",
    where="Appendix B.5",
    paper="at all scales, and by a larger margin than on Adult",
    ours=f"in the long term it trails tuned MASC at {(trails > 0).sum()} of {len(trails)} scales. "
    f"From scale 4 up the margin averages {100 * trails.loc[4:].mean():.1f} points, against "
    f"{100 * trails_on_adult.loc[4:].mean():.1f} on Adult",
    holds=(trails > 0).all() and trails.loc[4:].mean() > trails_on_adult.loc[4:].mean(),
    cause="setup",
    note=f"The first half holds for tuned MASC, and the second does not. {UNKNOWN}",
)
claim(
    "acs-benchmark",
    "The no-market accuracy is hard to beat",
    where="Appendix B.5",
    paper="even for MASC",
    ours=f"tuned MASC beats the naive model before its market by at most {100 * beyond:.1f} points",
    holds=beyond < 0.02,
    tolerance="a lead of under 2 points",
    because="the paper gives no number, and this is about a tenth of MASC's lead on Adult",
)
crossers = {
    name: book_results(name).summary("positive_crossers")["mean"]["MASC", 1024]
    for name in ("acs", "adult")
}
claim(
    "acs-crossers",
    "Fewer positives cross than on Adult",
    where="Appendix B.5",
    paper="even at large scales",
    ours=f"under MASC at scale 1024, {crossers['acs']:.0%} against {crossers['adult']:.0%}",
    holds=crossers["acs"] < crossers["adult"],
)
claim(
    "acs-naive",
    "The naive model improves with the scale",
    where="Appendix B.5",
    paper="more than on Adult",
    ours=f"from {means.naive[1]:.1%} to {means.naive[1024]:.1%}, against "
    f"{ours.naive[1]:.1%} to {ours.naive[1024]:.1%} on Adult",
    holds=(means.naive[1024] - means.naive[1]) > np.ptp(ours.naive),
)
claim(
    "acs-fades",
    "Strat loses accuracy when sellers choose a new price",
    where="Appendix B.5",
    paper="at every scale",
    ours=f"by {100 * fading.min():.1f} to {100 * fading.max():.1f} points",
    holds=fading.min() > 0,
)

# %% [markdown]
# To compare [our welfare and burden](11_folktables.ipynb#who-crosses-and-who-pays) with the paper's
# figure, use the definitions in the authors' code.

# %% tags=["hide-input"]
COSTS = {
    "welfare": "welfare",
    "burden": "burden",
    "coded_welfare": "welfare, by the code",
    "coded_burden": "burden, by the code",
}
costs = book_study("audits").query("data == 'folktables' and by == 'all'")
costs = costs.set_index("method").rename(index=NAMES).rename_axis(None)
table(
    costs[["accuracy", *COSTS]].rename(columns=COSTS),
    ".1%",
    caption="Folktables at scale 1024, as stored means of ten splits.",
    emphasise=["MASC", "MASC, tuned"],
)

# %% [markdown]
# ## Do the tables come from this code?
#
# The chapters draw their long runs from stored tables, which `make results` remakes. [The
# manual](../book/cli.md#reproduce-an-experiment) has the commands for one sweep or one study. Here
# we rerun a sample of each table, and compare. Another processor may round a price differently and
# move a few users, so accuracies must agree to 0.2 points. The two Folktables sweeps need the
# census files, so [their chapter](11_folktables.ipynb) checks them, unseen. The tests rerun the
# benchmark, its coverage, and the studies of scale-free MASC, improvement and rounds. Only
# `menu_size`, whose cells search very large menus, is not rerun.

# %% tags=["check"]
# Check.
from masc_book.experiments.studies import rerun

SWEEPS = {
    "adult": (adult, PROTOCOLS["adult"], 4, ["naive", "strat", "masc", "threshold"]),
    "adult-label-blind": (
        load_adult("label-blind"),
        PROTOCOLS["adult"],
        16,
        ["masc", "scale-free"],
    ),
    "adult-observed": (load_adult("observed"), PROTOCOLS["adult"], 64, ["masc"]),
    "adult-limits": (adult, LIMITED_PROTOCOLS["adult"], 8, ["masc", "unbuyable"]),
    "adult-label-blind-limits": (
        load_adult("label-blind"),
        LIMITED_PROTOCOLS["adult"],
        1024,
        ["masc"],
    ),
    "credit": (
        load_credit().scale_features(),
        LIMITED_PROTOCOLS["credit"],
        100,
        ["masc"],
    ),
}
ON_ADULT = {"case": "Adult", "split": 0}
STUDIES = {
    "baselines": ({"data": "adult", "method": "standardised"}, "score"),
    "audits": ({"data": "adult", "method": "robust"}, "accepted"),
    "small_steps": ({"data": "adult", "split": 0}, "accuracy"),
    "vouchers": (ON_ADULT | {"holders": "poorer half"}, "accuracy"),
    "caps": (ON_ADULT, "accuracy"),
    "frontier": (ON_ADULT | {"share": 0.5}, "accuracy"),
    "ceiling": ({"data": "adult", "limits": False, "split": 0}, "hindsight"),
    "exact_ceiling": ({"data": "adult", "size": 200, "split": 0}, "exact"),
    "ablation": ({"users": "Adult, 16", "variant": "no noise", "split": 100}, "test"),
    "participation": ({"data": "adult", "split": 0, "rule": "unbuyable"}, "after"),
    "any_model": ({"data": "adult", "split": 0, "method": "linear"}, "after"),
}
compared = {}
for name, (data, protocol, scale, learners) in SWEEPS.items():
    kept = book_results(name).table
    kept = kept.set_index(["scale", "split", "method"])
    fresh = pd.DataFrame(
        row
        for learner in learners
        for row in run_fit(data, protocol, learner, scale, 3)
    ).set_index(kept.index.names)
    compared["sweep", name] = fresh.accuracy, kept.accuracy[fresh.index]
for name, (cell, column) in STUDIES.items():
    compared["study", name] = tuple(rows[column] for rows in rerun(name, **cell))

for name, (fresh, kept) in compared.items():
    np.testing.assert_allclose(fresh, kept, atol=0.002, rtol=0, err_msg=str(name))
counts = pd.Series({name: len(fresh) for name, (fresh, _) in compared.items()})
table(
    counts.to_frame("rows rerun"),
    caption="Every row that we rerun agrees with its table.",
)
