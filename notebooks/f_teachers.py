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
# # For teachers
#
# This is a plan for one lecture of 75 minutes, and one homework. It suits a course on machine
# learning whose students know linear classifiers and gradient descent. They need no economics. Ask
# them to read [the front page](00_start.ipynb) beforehand.
#
# ## The lecture
#
# Each "Project" link opens one figure alone, filling the window. The figures run in the browser, so
# the room needs no Python. Ask each question and take a vote before you drag anything.
#
# ### Costs become prices (10 minutes)
#
# [Project the fixed cost and the market](01_market.ipynb#fixed-cost-and-market-alone). *If we raise
# the bar, who still gets in?* Drag the boundary away. Under the fixed cost the buyers drop out, and
# in the market the price falls to keep them.
#
# On the board: demand $u$, budget $b$, and the rule that a user buys when $\rho u \le b$.
#
# ### The price is a sort (10 minutes)
#
# [Project the queue](02_exact_price.ipynb#the-queue-alone). Let the class call out prices, and try
# each. *Why is the best price always at the corner of a block?* Their answer is the proof of
# [Theorem 1](02_exact_price.ipynb#price-is-a-limit). Then ask what happens to the price if E gets
# richer, and drag her up until it falls.
#
# ### Money adds to the score (15 minutes)
#
# Rearrange $\rho u \le b$ into $w^\top x + b / \rho \ge t$, and [project score against
# budget](01_market.ipynb#score-and-budget-alone). *The rule never sees a budget, so why is the line
# slanted? What does it become as the threshold grows?* This is the idea that students should leave
# with, so give it time.
#
# ### A higher bar (15 minutes)
#
# [Project the two classes](06_higher_bar.ipynb#two-classes-alone). *The threshold is perfect. Can
# moving it help?* Drag it slowly towards 1, with the class watching the second hill of revenue.
# Then set the largest budget to 1, and let them look for a threshold that works. If time allows,
# [project the rule that reads only noise](07_separation.ipynb#a-rule-on-noise-alone).
#
# ### Learning through the price (15 minutes)
#
# [Project the exact and the smooth price](08_smooth_price.ipynb#exact-and-smooth-alone). *What
# would gradient descent learn from the exact one?* Write [the market
# hinge](09_market_hinge.ipynb#from-a-fixed-distance-to-a-bought-one) on the board, then [project
# the training run](09_market_hinge.ipynb#watch-it-learn-alone) and press Play. Point out that
# accuracy before the market falls.
#
# ### Should anyone deploy this? (10 minutes)
#
# Close with a discussion. Each question has a chapter behind it.
#
# - The gain needs positives to be richer. [Is that so in real data?](10_adult.ipynb)
# - It needs rejected users to shop. [What if few do?](14_not_everyone_shops.ipynb)
# - An accurate rule can make every deserving user pay. [Who bears the cost?](17_who_pays.ipynb)
#
# ## The homework
#
# Set [the problem set](e_problem_set.ipynb). It needs NumPy, pandas and a little PyTorch, but no
# data files or GPU. For a shorter homework in NumPy and pandas alone, set exercises 1, 2 and 5.
#
# Students need the book's code as well as the notebook. Give them the book's folder, in which
# `make lab` installs all that they need, given Python 3.11 or newer. Or [publish your own
# copy](../book/contributing.md#add-a-chapter) on GitHub, whose Colab buttons need no installing.
#
# Each exercise has a check that tells a student what is wrong with her code, so you need only mark
# the explanations. A check is true when the work is right, so an autograder can `assert` it.
#
# A good explanation covers these points:
#
# 1. [The exact price](e_problem_set.ipynb#problem-1): what revenue does between two top prices, and
#    the cost of the sort.
# 2. [The jump](e_problem_set.ipynb#problem-2): both hills of revenue, and which class buys at each.
# 3. [The smooth price](e_problem_set.ipynb#problem-3): the users who are about to set the price,
#    and why their slope matters.
# 4. [Training](e_problem_set.ipynb#problem-4): that the sharpness multiplies a batch's *total*
#    revenue, and that small batches also jump at different points.
# 5. [The shuffle](e_problem_set.ipynb#problem-5): the difference between unequal budgets and
#    informative ones.
#
# The problem set holds no solutions, but the book is open: chapters 2 and 8 show much of the code
# for exercises 1 and 3, and the repository's tests solve all five. Give most of the marks to the
# explanations.
