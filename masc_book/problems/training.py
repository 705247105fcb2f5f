"""The checks of MASC's objective, and of a rule trained with it."""

from functools import partial
from typing import Any

import numpy as np
import torch
from torch.optim.optimizer import register_optimizer_step_post_hook

from masc_book.populations import richer_positives
from masc_book.problems.feedback import (
    FaultError,
    Function,
    agree,
    as_number,
    call,
    check,
    compare,
    gradient,
)
from masc_lib.learning.hinge import market_hinge
from masc_lib.learning.masc import MASCClassifier
from masc_lib.learning.smooth import smooth_price
from masc_lib.market.rule import LinearRule
from masc_lib.market.simulation import simulate_market

_PENALTY = 0.1
_ENOUGH = 0.75  # Of the library's gain on the naive model. A run gains nearly all of it, or none.
_RULES = [([2.0, 1.0], 1.6), ([0.5, 3.0], 2.5), ([1.5, -0.5], 0.4), ([4.0, 4.0], 3.5)]
_SLIPS = {
    "labels": "You use the labels 0 and 1 in the hinge. It needs -1 and +1.",
    "still": "This is the ordinary hinge. Add to each score what the user can buy.",
    "norm": "A budget buys b / price units of distance, and each is worth |w| points of score.",
    "distance": "Demand is a distance. Divide the missing score by |w|.",
    "sharpness": "Pass smooth_price the paper's sharpness, revenue_sharpness=0.01.",
    "sum": "You add up the users' losses. Take their mean.",
    "penalty": "The penalty on the weights is missing.",
    "square": "The penalty is on the square of |w|.",
}


def _draw(seed: int, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    users = richer_positives(seed, count)
    return users[["x1", "x2"]].to_numpy(), users["y"].to_numpy(), users["budget"].to_numpy()


def _tensors(*values: Any) -> tuple[torch.Tensor, ...]:
    return tuple(torch.tensor(value, dtype=torch.float64) for value in values)


def _price(demand: Any, budgets: Any) -> Any:
    return smooth_price(demand, budgets, revenue_sharpness=0.01)


def _objective(X: Any, y: Any, budgets: Any, w: Any, t: Any) -> Any:
    price = _price(torch.relu(t - X @ w) / w.norm(), budgets)
    return market_hinge(X, y, w, -t, budgets=budgets, price=price) + _PENALTY * w @ w


def _slipped(slip: str, X: Any, y: Any, budgets: Any, w: Any, t: Any) -> Any:
    """Compute the objective with the one named mistake."""
    demand = torch.relu(t - X @ w) / (1 if slip == "distance" else w.norm())
    price = (smooth_price if slip == "sharpness" else _price)(demand, budgets)
    bought = budgets / (price.detach() if slip == "frozen" else price)
    bought = bought * {"still": 0, "norm": 1}.get(slip, w.norm())
    losses = torch.relu(1 - (y if slip == "labels" else 2 * y - 1) * (X @ w + bought - t))
    size = {"penalty": 0, "square": w.norm()}.get(slip, w @ w)
    return (losses.sum() if slip == "sum" else losses.mean()) + _PENALTY * size


@check
def check_objective(objective: Function) -> str:
    """Check the value and the gradient of ``objective(X, y, budgets, w, t)``, on tensors."""
    cases = [_tensors(*_draw(seed=1, count=60), *rule) for rule in _RULES]
    mistakes = {advice: partial(_slipped, slip) for slip, advice in _SLIPS.items()}
    compare(objective, _objective, cases, mistakes, _describe)
    for case in cases:
        hers, right, frozen = (
            gradient(each, case, inputs=(3, 4))
            for each in (objective, _objective, partial(_slipped, "frozen"))
        )
        if not agree(hers, right):
            cause = "Is |w| or another part detached?"
            if agree(hers, frozen):
                cause = "It treats the price as a constant, and so misses the sellers' reaction."
            raise FaultError(f"The value is right, but the gradient is not. {cause}")
    return f"Its value and gradient agree for {len(cases)} rules."


def _describe(X: Any, y: Any, budgets: Any, w: Any, t: Any) -> str:
    return f"For {len(X)} users, with w = {w.tolist()} and t = {t.item():g}"


def _as_rule(answer: Any) -> LinearRule:
    try:
        w, t = answer
        weights = np.array([as_number(weight) for weight in w])
    except (TypeError, ValueError, FaultError):
        raise FaultError("Return the pair (w, t): a weight for each feature, and t.") from None
    threshold = as_number(t, "t must be")
    if len(weights) != 2:
        raise FaultError(f"w needs a weight for each of the 2 features, and has {len(weights)}.")
    if not np.isfinite([*weights, threshold]).all():
        raise FaultError("Your rule is not finite. Look for the first step whose loss is not.")
    if not (weights > 0).any():
        raise FaultError(
            "No weight is positive, so nobody can buy, and training has lost the market. That can "
            "happen to a right answer, by bad luck or with large batches. Check that you step "
            "downhill, and try smaller batches or another seed."
        )
    return LinearRule(weights, -threshold)


def _trained(train: Function, X: Any, y: Any, budgets: Any, w: Any, t: Any) -> LinearRule:
    """Run her training, and watch for the two slips that torch reports badly or not at all."""
    piled_up: list[bool] = []

    def after_step(optimiser: Any, *_: Any) -> None:
        for parameter in optimiser.param_groups[0]["params"][:1]:
            if parameter.grad is not None:
                watch_next_gradient(parameter)

    def watch_next_gradient(parameter: Any) -> None:
        def arriving(_: Any) -> None:
            piled_up.append(parameter.grad is not None and bool(parameter.grad.any()))
            hook.remove()

        hook = parameter.register_hook(arriving)

    try:
        with register_optimizer_step_post_hook(after_step):
            answer = call(train, X, y, budgets, w, t)
    except FaultError as fault:
        if "does not require grad" not in str(fault):
            raise
        raise FaultError(
            "w and t come with no gradient. Call w.requires_grad_() and t.requires_grad_() first."
        ) from None
    if piled_up and all(piled_up):
        raise FaultError(
            "Your gradients pile up from step to step, since backward() adds to what is there. "
            "Call the optimiser's zero_grad() before each backward()."
        )
    return _as_rule(answer)


@check
def check_training(train: Function) -> str:
    """Check ``train(X, y, budgets, w, t)`` by its rule's accuracy in a market of fresh users."""
    users = _draw(seed=0, count=1000)
    masc = MASCClassifier(C=1, scale_free=False, random_state=0, progress=False).fit(*users)
    naive = masc.rule_curve_[0]
    rule = _trained(train, *_tensors(*users, naive.weights, -naive.bias))

    X, y, budgets = _draw(seed=100, count=1000)
    hers, start, library = (simulate_market(each, X, budgets, y) for each in (rule, naive, masc))
    result = (
        f"On fresh users your rule reaches {hers.accuracy:.1%} after the market, the naive model "
        f"{start.accuracy:.1%}, and the library's MASC {library.accuracy:.1%}."
    )
    if hers.accuracy - start.accuracy >= _ENOUGH * (library.accuracy - start.accuracy):
        return result
    if agree([*rule.weights, rule.bias], [*naive.weights, naive.bias]):
        advice = "The rule has not moved. Does the optimiser hold w and t, and take its step?"
    elif not hers.demand.any():
        advice = (
            "It accepts everyone for free. Either you return the bias, -t, or training fell "
            "into the trap with no market, which smaller steps avoid."
        )
    else:
        advice = (
            "Training has not made the jump. If you step by hand, clear the gradient each time. "
            "A right answer can be unlucky: try smaller batches, larger steps or another seed."
        )
    raise FaultError(f"{result} {advice}")
