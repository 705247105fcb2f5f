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
# # Enter your learner
#
# `benchmark` trains your learners on the book's data and splits, and scores them in [six
# markets](16_other_sellers.ipynb#the-panel). Our rules join from stored fits, so you wait only for
# your own.
#
# ## A new learner
#
# Derive it from `MarketClassifier`, and write `fit`. You get `predict`, and a `score` that opens
# the market first. This one raises a logistic regression's bar as far as its market rewards.

# %%
import numpy as np
from sklearn.linear_model import LogisticRegression

from masc_lib import LinearRule, Market, MarketClassifier, benchmark, simulate_market


class RaisedBar(MarketClassifier):
    def __init__(self, market: Market | None = None) -> None:
        self.market = market

    def fit(self, X: np.ndarray, y: np.ndarray, budgets: np.ndarray) -> "RaisedBar":
        naive = LogisticRegression().fit(X, y)
        some = X[:2000], budgets[:2000], y[:2000]

        def accuracy(bias: float) -> float:
            rule = LinearRule(naive.coef_[0], bias)
            return simulate_market(
                rule, *some, market=self.market, random_state=0
            ).accuracy

        bias = max(naive.intercept_[0] - np.arange(8), key=accuracy)
        self.coef_, self.intercept_ = naive.coef_, np.array([bias])
        return self


found = benchmark({"mine": RaisedBar()}, "adult")
print(found.summary()["mean"]["mine"].round(2).to_string())

# %% [markdown]
# Any scikit-learn classifier can enter. It gets `budgets` if its `fit` takes them. One with a
# `market` parameter is scored twice: under its bare name as trained for the market that it meets,
# and as trained for one price. `found.chart()` draws the table with it in.

# %% tags=["hide-input"]
from masc_book.charts import figure, panels, quote
from masc_book.charts.markets import rules_by_market
from masc_book.experiments.panel import PANEL


def grid(results: object, title: str) -> object:
    means = results.summary()["mean"]
    return rules_by_market(
        means.unstack().loc[means.index.unique(0), list(PANEL)], title
    )


figure(
    grid(found, "Accuracy on Adult, in %"),
    description="A grid of accuracy, with a row for the new learner and for each of the book's "
    "rules, and a column for each market.",
    caption="Means of ten splits, at scale 1024 and within limits. All rows but the first two are "
    "stored. Nobody games the last two.",
)

# %% [markdown]
# `found.table` has every split. `found.chart().save("grid.pdf")` writes a PDF or an SVG, and
# `found.to_latex()` a table with errors. The [results of `masc reproduce`](../book/cli.md) have
# both methods too, and their chart is the paper's Figure 7.
#
# ## Is a lead real?

# %%
leads = found.lead("mine", "balanced")
print(leads[["lead", "sem", "cliff"]].round(2).to_string())

# %% tags=["remove-cell"]
# Check.
from masc_lib import book_study

runs = book_study("coverage")
truth = runs.groupby("case").lead.transform("mean")
rates = runs.assign(covers=truth.between(runs.low, runs.high))
rates = rates.groupby("case")[["covers", "cliff"]].mean()
away, beside = rates.loc["away from a cliff"], rates.loc["beside a cliff"]
assert away.covers >= 0.9
quote(
    away=f"{away.covers:.0%}",
    beside=f"{beside.covers:.0%}",
    marked=f"{beside.cliff:.0%}",
    false_marks=f"{away.cliff:.0%}",
)

# %% [markdown]
# A lead is paired by split, and its error `sem` and its 95% interval, from `low` to `high`, [allow
# for the users whom splits share](d_experiment_notes.ipynb#how-we-measure). `cliff` marks a lead in
# which either rule's price [jumps](12_cliffs.ipynb) in 2% or more of resampled test markets. Do not
# trust that interval: all ten splits may have fallen on the lucky side.
#
# We tried this on 200 made-up populations whose true lead is known. Away from a cliff the interval
# covered it <span data-quote="away">99%</span> of the time, and beside one only
# <span data-quote="beside">62%</span>. The mark is cautious: it appeared on
# <span data-quote="marked">94%</span> of the leads beside a cliff, but also on
# <span data-quote="false_marks">43%</span> of the others.
#
# ## An ablation
#
# Your own data are a `MarketData`, and your own markets a dict. Does the size of a batch matter to
# the paper's MASC, on Adult at scale 16?

# %%
from masc_lib import MASCClassifier, load_adult

sizes = {f"{n}": MASCClassifier(0.001, batch_size=n) for n in (100, 500, 2000)}
adult, papers = load_adult().rescale(16), {"one price": Market()}
print(benchmark(sizes, adult, markets=papers).summary().round(2).to_string())

# %% [markdown]
# ## Long runs
#
# Fits run on all your cores, or with `scheduler=` on a Dask cluster. With `path="fits.csv"`, each
# is saved as it ends, and the same call resumes. A fit is made again if its data, markets,
# parameters or your learner's code have changed. A learner that fails is reported in
# `found.failures`, and the other results stay.
#
# Design on other splits, such as `splits=range(100, 110)`, and run the book's ten last.
#
# ## Our rules in every market
#
# Adult's are above. On label-blind Adult, moving a bar comes within a point of the robust learner
# in every market. MASC is trained only for one price, since its smooth price is that monopoly's.
# The other data sets are `"label-blind"`, `"folktables"` and `"credit"`. Without [the census
# files](../book/cli.md#census-files), Folktables gives only the stored rows, and says that yours
# are left out.

# %% tags=["hide-input"]
TITLES = {
    "label-blind": "Label-blind Adult",
    "folktables": "Folktables",
    "credit": "Credit, in balanced accuracy",
}
figure(
    panels(
        *(grid(benchmark({}, data), title) for data, title in TITLES.items()), columns=1
    ).resolve_scale(opacity="independent"),
    description="Three grids of accuracy, with a row for each of the book's rules and a column for "
    "each market, for label-blind Adult, Folktables and credit.",
    caption="Stored means of ten splits, in %. Each grid has its own shading.",
)

# %% tags=["remove-cell"]
# Check.
assert benchmark({}, "label-blind").lead("robust", "threshold").lead.abs().max() < 0.01
