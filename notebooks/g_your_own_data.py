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
# # Your own data
#
# You have a table of applicants, and a model that decides whom to accept. Will a market hurt that
# model, and what should you deploy instead? We answer both for the card holders of a bank in Taiwan
# ([Yeh, 2009](../book/bibliography.md#yeh2009credit)), in three steps: read the plan, correct it,
# and ask for a verdict.
#
# ## Read the plan
#
# Name the **label**, which says how each person turned out, and if you can a **budget**, the most
# that she would pay to be accepted. Nobody recorded that here, so her credit limit stands in.
# `make_plan` takes a frame or [a file](../book/tables.md), and guesses what the other columns are.
# Printing the plan gives every line. These are a few of them.

# %%
from masc_lib import make_plan, read_credit_table

holders = read_credit_table()
LABEL = "default payment next month"
guessed = make_plan(holders, label=LABEL, budget="LIMIT_BAL")

# %% tags=["hide-input"]
import pandas as pd

from masc_book.charts import figure, quote, table

names = ["ID", "SEX", "EDUCATION", "AGE", "PAY_0", "BILL_AMT1", "PAY_AMT1"]
lines = pd.DataFrame({name: vars(guessed.columns[name]) for name in names}).T
table(
    lines[["role", "for_sale", "reason"]],
    caption="PAY_0 is how many months a holder is behind, BILL_AMT1 is her last bill, and "
    "PAY_AMT1 her last payment. Each has five more columns, for earlier months.",
)

# %% [markdown]
# Sex became a **group**: no rule sees it, but results are broken down by it. Age and education
# count, but are not for sale. Every other number can be bought, whichever way a rule
# rewards. No feature records the outcome; such a **leak** would have been left out.
#
# ## Correct it
#
# That guess is too free. Holders who pay have slightly larger bills, so a rule might have people
# paying to *raise* their debt. A table cannot show what can be bought. You have to say it.
#
# We let a holder catch up, clear her bills, and raise each payment to 20,000 Taiwan dollars. The
# plan can also say [what a purchase costs](../book/evaluate.md#the-plan), and what each kind of
# error costs you.

# %%
from dataclasses import replace

delays = ["PAY_0", "PAY_2", "PAY_3", "PAY_4", "PAY_5", "PAY_6"]
bills = [f"BILL_AMT{month}" for month in range(1, 7)]
payments = [f"PAY_AMT{month}" for month in range(1, 7)]

plan = guessed.edit(*delays, *bills, down_to=0).edit(*payments, up_to=20_000)
plan = replace(plan, checked=True)

# %% [markdown]
# ## Ask for a verdict
#
# `evaluate` trains [six rules](../book/evaluate.md#how-it-chooses) on some of the rows, and lets a
# market form around each among the others. Nobody knows how many of the rejected will shop, or how
# sellers will price, so it recommends a rule that holds up either way. We also ask for **monotone**
# rules, under which paying more or owing less never counts against anyone.

# %%
from masc_lib import evaluate

evaluation = evaluate(holders, plan=plan, monotone=True)
print(evaluation.verdict)

# %% tags=["hide-input"]
from masc_advisor.report.page import break_even_chart

figure(
    break_even_chart(evaluation),
    description="Six rules' balanced accuracy, as straight lines against the share of the "
    "rejected who shop.",
    caption="Two rules, strat and MASC, count on people buying their way in, and do badly when few "
    "do. The recommended rule is the thick line, and worst cases are taken over the shaded range.",
)

# %% tags=["remove-cell"]
# Check.
value = evaluation.measures["value"].unstack("measure")
assert "more helps" in guessed.columns["BILL_AMT1"].reason
assert not evaluation.leaks
assert evaluation.best == "naive"
assert evaluation.market_effect.low < 0 < evaluation.market_effect.high
quote(
    own_naive_burden=f"{value.burden['naive']:.0%}",
    own_robust_burden=f"{value.burden['robust']:.0%}",
)

# %% [markdown]
# Defaults are rare, so rules are compared by **balanced accuracy**, the mean of the accuracies
# among those who paid and those who did not. The same decision for everyone scores 50%.
#
# So a market does not always hurt: here the naive model stays about as accurate as it was, and the
# advice is to keep it. The robust rule is a little more accurate at one price, but [credit rules
# like it](13_what_can_be_bought.ipynb#a-price-for-each-feature) can fail when sellers price each
# feature. It also costs holders more. Getting every good payer accepted would take
# <span data-quote="own_robust_burden">46%</span> of their budgets, against
# <span data-quote="own_naive_burden">18%</span> under the naive model. The verdict ranks rules by
# accuracy alone, so such costs are yours to weigh.
#
# ## Compare your own model
#
# Pass any scikit-learn classifier as `model`. It is refitted on each split, and tried at its own
# bar and at the one that best suits the market. A model that is not linear takes longer, so we use
# a sample here.

# %%
from sklearn.tree import DecisionTreeClassifier

tree = DecisionTreeClassifier(max_depth=4, class_weight="balanced")
mine = evaluate(holders.head(4000), plan=plan, model=tree, n_splits=2)
table(mine.worst_case, ".1%", caption="Each rule's worst case, with its 95% interval.")

# %% tags=["remove-cell"]
# Check.
own = mine.methods["yours"]
assert mine.best != "yours"
assert own.effect.high < 0
quote(own_tree_before=f"{own.measures.value['balanced_accuracy_before']:.1%}")

# %% [markdown]
# With nobody shopping, the tree scores <span data-quote="own_tree_before">68.0%</span>. But it
# loses once people shop: a holder needs only to cross one of its few cuts, and sellers can price
# each column separately. Had the tree won, the verdict would have said to keep it, and at which
# bar. (We adjusted how rules are ranked after seeing this table's verdicts, so they may flatter the
# advice.)
#
# ## Save the rule, and apply it
#
# The recommended rule is a **scorecard**: each column earns points, and an applicant is accepted if
# they reach a threshold. `evaluation.rule.save("rule.json")` keeps it, together with what training
# learnt about each column. A row with a gap that training never saw gets a reason instead of a
# decision.

# %%
import warnings

applicants = holders.drop(columns=[LABEL, "LIMIT_BAL"]).head(3).astype(float)
applicants.loc[2, "PAY_0"] = None
with warnings.catch_warnings(action="ignore"):  # It would warn of the undecided row.
    decisions = evaluation.rule.apply(applicants)
table(decisions, {"points": "z.0f"})

# %% tags=["check"]
# Check.
with warnings.catch_warnings(action="ignore"):
    decided = evaluation.rule.apply(holders).accepted.dropna()
predicted = evaluation.models[evaluation.best].predict(holders.loc[decided.index])
assert (decided == predicted).all()
assert len(decided) > 0.99 * len(holders)
print(f"The scorecard and the fitted model agree on all {len(decided):,} decided rows.")

# %% [markdown]
# `write_report(evaluation, "report.html")` puts the verdict, the scorecard and who gets in on one
# page. [The command line](../book/evaluate.md) does all this without Python, with the plan as a
# file to edit. If you run this chapter, a form appears here in which you can upload a table,
# correct its plan and read its report.

# %% tags=["remove-cell", "skip-execution"]
from masc_advisor.report.form import UploadForm

UploadForm()

# %% [markdown]
# > **Recap.**
# >
# > - Read the plan before you believe the verdict. Only you know what can be bought.
# > - Deploy a rule that holds up when few people shop, since many never will.
# > - The market is simulated, so the answer is only as good as your budgets.
#
# ## Exercises
#
# > <a id="own-small"></a>**Exercise 1.** Suppose that the bank had only 600 holders. Could it tell
# > the robust rule from the naive one?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** No. Each rule's 95% interval is far wider than the difference between them.
#
# </details>

# %%
# Solution.
small = evaluate(holders.head(600), plan=plan, monotone=True, n_splits=3)
table(small.worst_case.loc[["naive", "robust"]], ".1%")

# %% tags=["remove-cell"]
# Check.
# Solution.
naive, robust = small.worst_case.loc["naive"], small.worst_case.loc["robust"]
assert naive.high - naive.low > 3 * abs(robust.value - naive.value)
