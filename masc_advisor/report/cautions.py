"""The warnings about an evaluation."""

from collections.abc import Iterator

import numpy as np

from masc_advisor.comparison.findings import Findings
from masc_advisor.reading.messages import flag, listed, shown
from masc_advisor.report.formatting import quoted
from masc_advisor.report.tables import current_method
from masc_lib.market.pricing import exact_price

_TELLING_AUC = 0.9
_PERFECT_AUC = 0.995
_BACKWARDS_AUC = 0.4
_FRAGILE = 0.1
_FEW_CUSTOMERS = 0.1
_SMALL_MARKET = 200


def cautions(evaluation: Findings) -> list[str]:
    """List the reasons to doubt the comparison. Those about reading are the data's own."""
    topics = _leaks, _budgets, _limits, _splits, _methods
    return [warning for topic in topics for warning in topic(evaluation)]


def all_warnings(evaluation: Findings) -> list[str]:
    return [*getattr(evaluation.data, "warnings", []), *cautions(evaluation)]


def kept_leaks(evaluation: Findings) -> list[str]:
    features = evaluation.plan.having("number", "category")
    return [name for name in evaluation.leaks if name in features]


def how_to_keep(evaluation: Findings, leak: str) -> str:
    is_text = evaluation.table.given.X[leak].dtype.kind not in "biuf"
    return flag("categories" if is_text else "numbers", leak)


def is_too_good(evaluation: Findings) -> bool:
    """Whether the features together give the label away, though none does alone."""
    return evaluation.methods["naive"].auc >= _PERFECT_AUC and not kept_leaks(evaluation)


def _leaks(evaluation: Findings) -> Iterator[str]:
    for name, how in evaluation.table.leaks.items():
        found = f"{quoted(name)} seems to record the outcome: {how}."
        if name in kept_leaks(evaluation):
            yield f"{found} You kept it, so the results hold only if it is known before you decide."
        else:
            yield (
                f"{found} It is left out. If it is known before you decide, keep it with "
                f"{how_to_keep(evaluation, name)}."
            )
    if is_too_good(evaluation):
        auc = evaluation.methods["naive"].auc
        yield (
            f"The features together all but give the label (AUC {auc:.3f}). Leave "
            "out any that is recorded after the decision, with --exclude."
        )


def _budgets(evaluation: Findings) -> Iterator[str]:
    auc, data = evaluation.budget_auc, evaluation.data
    if auc >= _TELLING_AUC:
        yield (
            f"The budget alone nearly gives the label (AUC {auc:.3f}), so a model can score well "
            "just by selecting the rich. Check that the budget was not derived from the outcome."
        )
    if auc <= 1 - _TELLING_AUC:
        yield (
            f"The budget alone nearly gives the label (AUC {auc:.3f}), and the unfavourable class "
            "is the richer one. Check that the favourable label is the right one."
        )
    given, used = evaluation.table.given.budgets, data.budgets
    column = f" in {shown(name)}" if (name := getattr(data, "budget", "")) else ""
    fee = exact_price(np.ones(len(given)), given)
    payers = fee.buyers.sum() / max(np.count_nonzero(given), 1)
    findings = []
    if 0 < payers < min(_FEW_CUSTOMERS, data.y.mean() / 2):
        findings.append(
            f"only {fee.buyers.mean():.1%} of users can pay the flat fee that earns sellers most"
        )
    if (capped := given > used).any():
        findings.append("the largest hold over a tenth of all the money")
    if findings:
        remedy = (
            "They may be top codes or slips, so each counts as the largest ordinary budget. If "
            "they are real, pass --keep-outliers."
            if capped.any()
            else "If those budgets are top codes or slips, correct or remove them."
        )
        yield f"A few large budgets dominate{column}: {'; '.join(findings)}. {remedy}"
    if (broke := np.mean(used == 0)) > 0.5:
        yield f"{broke:.0%} of the budgets{column} are 0, so most users can buy nothing."


def _limits(evaluation: Findings) -> Iterator[str]:
    """Name each limit or step of the user's that cannot do what she meant."""
    plan, stock = evaluation.plan, evaluation.stock
    X = stock.encoder.amounts(evaluation.data.X)
    movable = [name for name, limit in stock.up_to.items() if (X[name] < limit).any()]
    movable += [name for name, limit in stock.down_to.items() if (X[name] > limit).any()]
    if stuck := [n for n in plan.for_sale if n not in movable and not plan.columns[n].reason]:
        yield (
            f"Everyone is at or past the limit on {listed(stuck)} already, so nobody can buy it. "
            "A limit is a value in the table's units, and not the size of a change."
        )
    for name in (name for name in plan.for_sale if name not in stuck):
        line = plan.columns[name]
        up, down = stock.up_to.get(name, -np.inf), stock.down_to.get(name, np.inf)
        if line.step and line.step > max(up - X[name].min(), X[name].max() - down) * (1 + 1e-9):
            yield (
                f"Nobody has room for a step of {line.step:g} in {shown(name)}, so nobody can buy "
                "it. A step is in the table's units, and 5% is 0.05."
            )


def _methods(evaluation: Findings) -> Iterator[str]:
    """Only the rule that she has and the one that she would deploy concern the reader."""
    methods = evaluation.methods
    for name in dict.fromkeys([current_method(evaluation), evaluation.best]):
        accepted = methods[name].overall["accepted"]
        if accepted in (0, 1) and name != "trivial":
            yield f"{name} ends up accepting {'all' if accepted else 'none'}."
        if (rate := methods[name].jump_rate) > _FRAGILE:
            yield f"{name} is fragile: its price jumps in {rate:.0%} of resampled markets."
    is_rankable = methods["naive"].auc > 1 - _BACKWARDS_AUC
    if is_rankable and "yours" in methods and methods["yours"].auc < _BACKWARDS_AUC:
        yield (
            f"Your model ranks people backwards (AUC {methods['yours'].auc:.3f}). Check that it "
            "was fitted on this table's own labels, and that the favourable label is right."
        )
    if evaluation.is_frozen:
        yield "Your model was not refitted. If it learnt from these rows, it scores too well."


def _splits(evaluation: Findings) -> Iterator[str]:
    market_size, made = evaluation.sizes["test"], evaluation.n_splits
    wanted = evaluation.settings.n_splits or made
    if market_size < _SMALL_MARKET:
        yield (
            f"The test market has only {market_size} users. Another seed may give another ranking, "
            "and a much larger market another price."
        )
    if made < wanted:
        yield (
            f"The rarer class is so rare that {wanted - made} of the {wanted} splits had none of "
            "it to train or to test on, and were passed over."
        )
