"""The problem set's checks, given right answers and the wrong ones that students write.

A wrong answer is a right one with one edit to its source, so it shares no code with the checks.
"""

import inspect
import re

import numpy as np
import pytest
import torch

from masc_book import problems
from masc_book.problems import THRESHOLDS, problem_users
from masc_lib import smooth_price


def best_price(demand, budgets):
    shops = (demand > 0) & (budgets > 0)
    u, b = demand[shops], budgets[shops]
    if len(u) == 0:
        return np.inf
    order = np.argsort(-b / u)
    top = (b / u)[order]
    revenue = top * np.cumsum(u[order])
    return top[np.argmax(revenue)]


def best_price_by_search(demand, budgets):
    users = [(u, b) for u, b in zip(demand, budgets, strict=True) if u > 0 and b > 0]
    prices = [b / u for u, b in users]
    offers = [(p * sum(u for u, b in users if b / u >= p), p) for p in prices]
    return max(offers, default=(0, float("inf")))[1]


def accuracy_after(users, threshold):
    u = np.maximum(0, threshold - users.x.to_numpy())
    b = users.budget.to_numpy()
    price = best_price(u, b)
    accepted = (u == 0) | (b / u >= price)
    return np.mean(accepted == users.y)


def soft_price(demand, budgets, T, beta):
    u, b = demand[demand > 0], budgets[demand > 0]
    top = b / u
    highest = top.max()
    keys = highest / top
    P = torch.softmax(-(keys.sort().values[:, None] - keys).abs() / T, dim=1)
    prices = highest / (P @ keys)
    revenue = prices * (P @ u).cumsum(0)
    return prices @ torch.softmax(beta * revenue, dim=0)


def objective(X, y, budgets, w, t):
    price = smooth_price(torch.relu(t - X @ w) / w.norm(), budgets, revenue_sharpness=0.01)
    margins = (2 * y - 1) * (X @ w + budgets / price * w.norm() - t)
    return torch.relu(1 - margins).mean() + 0.1 * w.norm() ** 2


def train(X, y, budgets, w, t):
    optimiser = torch.optim.Adam([w.requires_grad_(), t.requires_grad_()], lr=0.1)
    rng = np.random.RandomState(0)
    for _ in range(300):
        optimiser.zero_grad()
        batch = rng.choice(len(X), 250, replace=False)
        objective(X[batch], y[batch], budgets[batch], w, t).backward()
        optimiser.step()
    return w, t


def shuffle(users, seed):
    return users.assign(budget=np.random.RandomState(seed).permutation(users.budget))


def edited(function, old, new):
    source = inspect.getsource(function)
    assert source.count(old) == 1
    scope = dict(globals())
    exec(source.replace(old, new), scope)
    return scope[function.__name__]


def curve(users):
    with np.errstate(divide="ignore"):
        return np.array([accuracy_after(users, t) for t in THRESHOLDS])


JUMP = THRESHOLDS[np.argmax(curve(problem_users()) > 0.9)]
BEST = curve(shuffle(problem_users(), 0)).max()
CHECKS = {
    best_price: problems.check_exact_price,
    best_price_by_search: problems.check_exact_price,
    accuracy_after: lambda function: problems.check_jump(function, JUMP),
    soft_price: problems.check_smooth_price,
    objective: problems.check_objective,
    train: problems.check_training,
    shuffle: lambda function: problems.check_shuffle(function, BEST),
}
PERMUTED = "np.random.RandomState(seed).permutation(users.budget)"
WRONG = [
    (best_price, "cumsum(u[order])", "cumsum((u / b)[order])", "You add up u / b"),
    (best_price, "np.cumsum(u[order])", "np.arange(1, len(u) + 1)", "You count buyers"),
    (best_price, "cumsum(u[order])", "cumsum(b[order])", "You add up budgets"),
    (best_price, "cumsum(u[order])", "cumsum(u)", "old order"),
    (best_price, "np.cumsum(u[order])", "u[order]", "only one user's units"),
    (best_price, "-b / u", "b / u", "backwards"),
    (best_price, "top[np.argmax(revenue)]", "revenue.max()", "the best revenue"),
    (best_price, "return top[", "return 1 / top[", "price setter's u / b"),
    (best_price, "budgets[shops]", "np.ones(shops.sum())", "ignore the budgets"),
    (best_price, "top[np.argmax(revenue)]", "top[revenue == revenue.max()][-1]", "the higher"),
    (best_price, "(demand > 0) & ", "", "no demand"),
    (best_price, "return np.inf", "return 0", "infinite"),
    (best_price, "len(u) == 0", "False", "infinite.*raised ValueError"),
    (best_price, "top[np.argmax(revenue)]", "top.mean()", r"^For demand \[.*the answer is"),
    (best_price, "top[np.argmax(revenue)]", "top", "one number, not an array"),
    (best_price, "top[np.argmax(revenue)]", "top[0], 1", "one number, not a tuple"),
    (best_price_by_search, "b / u >= p", "b / u > p", "leave out the price setter"),
    (best_price_by_search, "b / u >= p", "p * u <= b", "Rounding"),
    (best_price_by_search, "for u, b in users if", "for u, b in set(users) if", "buy together"),
    (accuracy_after, " | (b / u >= price)", "", "before the market"),
    (accuracy_after, "(u == 0) |", "(u > 0) &", "for free"),
    (accuracy_after, "b / u >= price", "b >= price", "price of one unit"),
    (accuracy_after, "b / u >= price", "b / u > price", "price setter"),
    (accuracy_after, "b / u >= price", "users.x + b / price >= threshold", "price setter"),
    (accuracy_after, "np.maximum(0, ", "np.abs(", "demand of 0"),
    (accuracy_after, "accepted == ", "accepted != ", "the error"),
    (accuracy_after, "np.mean", "100 * np.mean", "percentage"),
    (soft_price, "top.max()", "1", "keys have units"),
    (soft_price, "sort()", "sort(descending=True)", "backwards"),
    (soft_price, "dim=1", "dim=0", "softmax over users"),
    (soft_price, "highest / (P @ keys)", "P @ top", "blend top prices"),
    (soft_price, "(P @ u)", "(P @ (u / b))", "add up u / b"),
    (soft_price, ".cumsum(0)", "", "running total"),
    (soft_price, "beta * revenue", "revenue / beta", "divide revenue"),
    (soft_price, "/ T", "* T", "multiply the gaps"),
    (soft_price, "/ T", "/ 1e-9", "still hard"),
    (soft_price, "beta * revenue", "1e9 * revenue", "one winner"),
    (soft_price, "dim=0)", "dim=0) / highest", "smallest u / b"),
    (soft_price, "demand[demand > 0], budgets[demand > 0]", "demand, budgets", "no demand"),
    (soft_price, "top = b / u", "top = (budgets / demand)[demand > 0]", "not finite"),
    (soft_price, "top.max()", "top.max().detach()", "detached"),
    (soft_price, "dim=0)", "dim=0).detach()", "detached"),
    (soft_price, "top = b / u", "u = u.detach(); top = b.detach() / u", "no gradient"),
    (objective, ", revenue_sharpness=0.01", "", "the paper's sharpness"),
    (objective, "(2 * y - 1)", "y", "labels 0 and 1"),
    (objective, " + budgets / price * w.norm()", "", "ordinary hinge"),
    (objective, "price * w.norm()", "price", "each is worth"),
    (objective, " / w.norm(), budgets", ", budgets", "Demand is a distance"),
    (objective, "mean()", "sum()", "their mean"),
    (objective, " + 0.1 * w.norm() ** 2", "", "penalty .* is missing"),
    (objective, " ** 2", "", "square"),
    (objective, "budgets / price", "budgets / price.item()", "sellers' reaction"),
    (objective, "price * w.norm()", "price * w.norm().item()", "detached"),
    (train, "range(300)", "range(0)", "has not moved"),
    (train, "optimiser.zero_grad()", "pass", "pile up.*zero_grad"),
    (train, "w.requires_grad_(), t.requires_grad_()", "w, t", "come with no gradient"),
    (train, "range(300)", "range(1)", "not made the jump"),
    (train, "    optimiser = ", "    return w, -t\n    optimiser = ", "accepts everyone"),
    (train, "    optimiser = ", "    return -w, t\n    optimiser = ", "No weight is positive"),
    (train, "    optimiser = ", "    return w / 0, t\n    optimiser = ", "not finite"),
    (train, "    optimiser = ", "    return w\n    optimiser = ", "the pair"),
    (shuffle, PERMUTED, "users.budget.sample(frac=1, random_state=seed)", "by its index"),
    (shuffle, f"assign(budget={PERMUTED})", "sample(frac=1, random_state=seed)", "whole rows"),
    (shuffle, "permutation(users.budget)", "choice(users.budget, 1000)", "each once"),
    (shuffle, PERMUTED, "users.groupby('y').budget.transform(np.roll, 1)", "classes apart"),
    (shuffle, "assign(budget=", "assign(y=", "keep her feature and her label"),
    (shuffle, "RandomState(seed)", "RandomState()", "same seed"),
    (shuffle, "RandomState(seed)", "RandomState(0)", "seeds 0 and 1"),
    (shuffle, "return ", "users['budget'] = 1.0; return ", "a copy"),
    (shuffle, "users.assign(budget=", "(", "a DataFrame"),
]


@pytest.mark.slow  # Adam imports much of torch, and takes 300 steps.
@pytest.mark.parametrize("function", CHECKS)
def test_a_right_answer_passes(function):
    feedback = CHECKS[function](function)
    assert feedback, feedback
    assert repr(feedback).startswith("Correct. ")


@pytest.mark.parametrize(("function", "old", "new", "advice"), WRONG)
def test_a_wrong_answer_is_told_its_mistake(function, old, new, advice):
    feedback = CHECKS[function](edited(function, old, new))
    assert not feedback
    assert re.search(advice, feedback.message), feedback


@pytest.mark.parametrize("check", CHECKS.values())
def test_unfinished_work_gets_advice_and_no_traceback(check):
    def stub(*_):
        raise NotImplementedError

    def broken(*_):
        return 1 / 0

    assert check(stub).status == "Not attempted"
    assert "ZeroDivisionError at `return 1 / 0`" in check(broken).message
    assert "return missing" in check(lambda *_: None).message
    assert "without calling it" in check(2.0).message


def test_a_function_may_overwrite_its_arguments():
    def destructive(demand, budgets):
        price = best_price(demand, budgets)
        demand[:] = 1
        return price

    assert problems.check_exact_price(destructive)


@pytest.mark.parametrize(
    ("jump", "advice"),
    [
        (None, "work out `jump`"),
        (0.0, "does not pass"),
        (JUMP + 0.1, "a lower threshold passes"),
        (17, "one of THRESHOLDS"),
        ("1", "one number"),
    ],
)
def test_a_wrong_jump_is_not_given_away(jump, advice):
    feedback = problems.check_jump(accuracy_after, jump)
    assert not feedback
    assert advice in feedback.message
    assert f" {JUMP:g}," not in feedback.message


@pytest.mark.parametrize(
    ("best", "advice"),
    [
        (None, "work out `best`"),
        (curve(problem_users()).max(), "own budgets"),
        (1.0, "before the market"),
        (100 * BEST, "from 0 to 1"),
    ],
)
def test_a_wrong_accuracy_after_the_shuffle(best, advice):
    feedback = problems.check_shuffle(shuffle, best)
    assert not feedback
    assert advice in feedback.message


def test_the_problems_have_the_results_that_the_page_asks_about():
    own = curve(problem_users())
    assert np.diff(own).max() > 0.3
    assert own.max() > 0.9 > BEST
