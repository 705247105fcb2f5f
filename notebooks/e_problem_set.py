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
# # Problem set
#
# Build the market and the learner yourself. The five exercises take you from a sort to a trained
# classifier, and then take away what made it work. They need chapters [1](01_market.ipynb),
# [2](02_exact_price.ipynb), [6](06_higher_bar.ipynb), [8](08_smooth_price.ipynb) and
# [9](09_market_hinge.ipynb), but try them from the formulas, without the chapters' code.
#
# Run this page as a notebook: get the book's folder, and run `make lab` in it. If this page has a
# Colab button, that needs no installing. Replace each `raise NotImplementedError`, and run the
# cell. Its check compares your work with the library's, and tells you what is wrong. Use nothing
# from `masc_lib` unless an exercise says so.

# %%
import numpy as np
import pandas as pd
import torch

from masc_book import problems

# %% [markdown]
# ## Write the exact price
#
# > <a id="problem-1"></a>**Exercise 1.** Given arrays of [demands](01_market.ipynb#demand) and
# > budgets, return the price that earns sellers most. A user buys all that she needs if her top
# > price is at least the price. Of two prices that earn the same, return the higher, and if nobody
# > can buy, return `np.inf`. Demands and budgets may be 0.


# %%
def best_price(demand: np.ndarray, budgets: np.ndarray) -> float:
    raise NotImplementedError


problems.check_exact_price(best_price)

# %% [markdown]
# **Explain.** Why is it enough to try one price for each user? How does your running time grow with
# their number?
#
# ## Find the accuracy jump
#
# `users` holds 1,000 made-up users, with a feature `x`, a label `y` of 0 or 1, and a `budget`. A
# threshold of 0 separates them perfectly, and budgets rise with `x`.
#
# > <a id="problem-2"></a>**Exercise 2.** Use `best_price` to compute the accuracy, after the
# > market, of the rule that accepts when `x` reaches a threshold. Plot it over
# > `problems.THRESHOLDS`, and set `jump` to the first of them at which it passes 90%. Decide who
# > buys by comparing top prices with the price, or rounding may lose the user who sets it.

# %%
users = problems.problem_users()


def accuracy_after(users: pd.DataFrame, threshold: float) -> float:
    raise NotImplementedError


jump = None
problems.check_jump(accuracy_after, jump)

# %% [markdown]
# **Explain.** Plot revenue against the price, just below the jump and at it. What changes, and for
# whom?
#
# ## Write the smooth price
#
# > <a id="problem-3"></a>**Exercise 3.** Write [the smooth
# > price](08_smooth_price.ipynb#two-hard-steps-softened) in PyTorch, with the sort temperature `T`
# > and the revenue sharpness `beta`. The price of a place is the highest top price divided by that
# > place's blended key. Budgets are positive, but some users may have no demand. The check tests
# > your gradient too.


# %%
def soft_price(
    demand: torch.Tensor, budgets: torch.Tensor, T: float, beta: float
) -> torch.Tensor:
    raise NotImplementedError


problems.check_smooth_price(soft_price)

# %% [markdown]
# **Explain.** In whose budget does the exact price have a slope? Why is that too little to learn
# from?
#
# ## Train with the hinge
#
# > <a id="problem-4"></a>**Exercise 4.** Write [MASC's
# > objective](09_market_hinge.ipynb#what-masc-minimises) for the rule $w^\top x \ge t$, with
# > $\lambda = 0.1$. The labels are 0 and 1, and $w$ may have any length. Price the batch with the
# > library's function, `from masc_lib import smooth_price`, at the paper's
# > `revenue_sharpness=0.01`.


# %%
def objective(
    X: torch.Tensor,
    y: torch.Tensor,
    budgets: torch.Tensor,
    w: torch.Tensor,
    t: torch.Tensor,
) -> torch.Tensor:
    raise NotImplementedError


problems.check_objective(objective)

# %% [markdown]
# Now descend it. The check hands you 1,000 users with two features, and the
# [naive](09_market_hinge.ipynb#naive) model's `w` and `t` to start from. They have no gradient
# until you call their `requires_grad_()`. Return the trained pair, which the check deploys among
# fresh users. Try 300 steps of `torch.optim.Adam`, at a rate of 0.1, on random batches of 250.


# %%
def train(
    X: torch.Tensor,
    y: torch.Tensor,
    budgets: torch.Tensor,
    w: torch.Tensor,
    t: torch.Tensor,
) -> tuple[torch.Tensor, torch.Tensor]:
    raise NotImplementedError


problems.check_training(train)

# %% [markdown]
# **Explain.** Train again with all 1,000 users in every batch. What happens, and what has the size
# of a batch to do with the blur of its price? Then detach the price. How much does its gradient
# matter for these users?
#
# ## Shuffle the budgets
#
# > <a id="problem-5"></a>**Exercise 5.** Return to the users of Exercise 2. Deal their budgets out
# > again at random, so that inequality is unchanged but no longer follows the feature. With the
# > seed 0, set `best` to the highest accuracy after the market over `problems.THRESHOLDS`. Predict
# > it first.


# %%
def shuffle(users: pd.DataFrame, seed: int) -> pd.DataFrame:
    raise NotImplementedError


best = None
problems.check_shuffle(shuffle, best)

# %% [markdown]
# **Explain.** The features, the labels and the inequality are all as they were. What did the
# shuffle destroy? Answer in terms of $x + b / \rho \ge t$, and say what you would want to know
# about a real data set before you trusted a high accuracy on it.
