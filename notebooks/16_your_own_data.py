# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own data
#
# You have a table of applicants. If you deploy a model and a market forms, what happens, and what
# should you deploy instead? You need a row for each person, with a **label**, some **features**,
# and a **budget**: the most she would pay to be accepted. Budgets can be in any currency, since
# only their ratios matter.
#
# ## Read the table
#
# For an example we save 1,500 real people from the Adult census, all with a capital gain to serve
# as a budget. We leave out the census's top code, 99,999: sellers would price for those few people
# alone. The file has semicolons and a title, as a spreadsheet's export might.

# %%
from io import BytesIO

from masc_lib import read_adult_census, read_table

census = read_adult_census()
people = census[census["capital-gain"].between(1, 99_998)].head(1500)
columns = ["age", "education-num", "hours-per-week", "sex", "capital-gain", "income"]
text = "Applicants\n\n" + people[columns].to_csv(sep=";", index=False)
file = BytesIO(text.encode("utf-16"))  # Yours would be a path: "applicants.xlsx".

data = read_table(file, label="income", budget="capital-gain", groups=["sex"])
print(f"{len(data):,} rows, with features {list(data.X.columns)}")

# %% [markdown]
# Where a file could mean two things, `read_table` stops and names the cell.
# [Reading tables](../book/tables.md) has the rules.
#
# ## Deploy four models
#
# `evaluate` splits the table, trains the naive model, strat, MASC and
# [the robust learner](14_cliffs.ipynb), and lets a market form among the test users around each.

# %%
from masc_lib import evaluate
from masc_lib.display import figure, panels, table
from masc_lib.display.report import measure_panels

evaluation = evaluate(data)
figure(
    panels(*measure_panels(evaluation)),
    description="Accuracy before and after the market, welfare and burden, for four methods.",
    caption="Lines are 95% intervals over resampled test markets. They cover who turns up, and "
    "not the luck of training.",
)
print(
    f"Best on the validation users: {evaluation.best}", *evaluation.warnings, sep="\n"
)

# %% [markdown]
# Take that warning seriously. When the budget nearly gives the label, the best model can be a mere
# entry fee, so look at [who pays](15_who_pays.ipynb) before you deploy it.

# %%
from masc_lib.display.audit import fates_panel

figure(
    panels(
        *(
            fates_panel(evaluation.by_budget.loc[method], method)
            for method in ("naive", "robust")
        )
    ),
    description="Who is accepted free, pays or is priced out, by budget decile, for two models.",
    caption="The test users, from the poorest tenth to the richest.",
)

# %% [markdown]
# `evaluation.models` holds the fitted models, which take features in your own units. To get all of
# this as one page that you can send on, use [the command line](../book/cli.md#evaluate-your-table):
#
# ```bash
# masc evaluate applicants.csv --label income --budget capital-gain --report report.html
# ```
#
# In JupyterLab, this chapter also has a form here, to upload a table and read its report.

# %% tags=["remove-cell", "skip-execution"]
from masc_lib.display.upload import UploadForm

UploadForm()

# %% [markdown]
# ## Audit a model you already have
#
# Any fitted linear classifier from scikit-learn can go on the market, with its scaler. Use people
# it was not trained on.

# %%
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from masc_lib import audit_market, bootstrap_market, simulate_market

train, _, test = data.split(random_state=0)
model = make_pipeline(StandardScaler(), LogisticRegression()).fit(train.X, train.y)

outcome = simulate_market(model, test.X, test.budgets, test.y)
before = model.score(test.X, test.y)
print(f"Accuracy is {before:.1%} with no market, and {outcome.accuracy:.1%} with one.")
table(bootstrap_market(outcome).intervals.loc[["accuracy", "welfare"]], ".3f")
by_sex = audit_market(outcome, test.groups["sex"])
table(by_sex[["free", "pay", "priced_out"]], ".0%")

# %% [markdown]
# ## Check: was the file read as written?

# %%
assert (data.X.to_numpy() == people[columns[:3]].to_numpy()).all()
assert (data.budgets == people["capital-gain"]).all()
assert evaluation.budget_auc > 0.9
assert evaluation.warnings
print("Every feature and budget came back unchanged.")

# %% [markdown]
# ## What to remember
#
# - The market is simulated. It assumes that every feature can be bought, so leave out those that
#   cannot be, such as age in this example, if that matters to your question.
# - The answer is only as good as the budget column.
#
# ## Exercises
#
# ```{exercise}
# :label: own-shuffle
#
# Shuffle the budgets, so that they say nothing about the label. What becomes of the best accuracy?
# ```
#
# ```{solution-start} own-shuffle
# :class: dropdown
# ```
#
# It falls, because the market has nothing left to reveal.

# %%
from dataclasses import replace

import numpy as np

shuffled = evaluate(
    replace(data, budgets=np.random.RandomState(0).permutation(data.budgets))
)
real, blind = (e.measures["value"][e.best, "accuracy"] for e in (evaluation, shuffled))
assert blind < real - 0.05
print(f"From {real:.1%} to {blind:.1%}.")

# %% [markdown]
# ```{solution-end}
# ```
