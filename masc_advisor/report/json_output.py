"""An evaluation as JSON, for programs."""

import json
import math
from typing import Any

import pandas as pd

from masc_advisor.comparison.findings import Findings
from masc_advisor.comparison.results import Method
from masc_advisor.report.cautions import all_warnings
from masc_advisor.report.verdict import verdict

FORMAT = 1


def as_json(evaluation: Findings) -> str:
    """Return the findings as strict JSON, in which an infinite or undefined number is null."""
    data, stock = evaluation.data, evaluation.stock
    dropped = getattr(data, "dropped", {})

    def leads(gains: pd.DataFrame) -> dict[Any, Any]:
        """Add the recommended rule's lead of 0 over itself, so that no key depends on who won."""
        return gains.to_dict("index") | {evaluation.best: dict.fromkeys(gains.columns, 0.0)}

    record = {
        "format": FORMAT,
        "verdict": verdict(evaluation),
        "seed": evaluation.random_state,
        "draws": evaluation.n_draws,
        "splits": evaluation.n_splits,
        "columns": {
            **{name: getattr(data, name, None) for name in ("label", "favourable_label", "budget")},
            "features": list(data.X.columns),
            "flipped": evaluation.flipped,
            "groups": list(data.groups.columns),
            "left_out": getattr(data, "left_out", {}),
            "categories": evaluation.plan.categories,
            "medians": {column.name: column.median for column in stock.encoder.numbers},
        },
        "market": {"up_to": stock.up_to, "down_to": stock.down_to, "steps": stock.steps}
        | {"max_change": stock.max_change, "cost": stock.costs},
        "participation": list(evaluation.participation),
        "leaks": evaluation.leaks,
        "rows": {
            "used": len(data),
            **evaluation.sizes,
            "dropped": {why: len(rows) for why, rows in dropped.items()},
        },
        "budget_auc": evaluation.budget_auc,
        "majority_accuracy": evaluation.majority,
        "metric": evaluation.metric,
        "market_effect": evaluation.market_effect._asdict(),
        "advised": evaluation.advised,
        "best": evaluation.best,
        "gains": leads(evaluation.gains),
        "worst_case_gains": leads(evaluation.worst_case_gains),
        "break_even": evaluation.break_even,
        "saved": evaluation.saved,
        "other_sellers": {
            key: {
                "condition": scenario.condition,
                "scores": scenario.scores.to_dict("index"),
                "gains": leads(scenario.gains),
                "beaten_by": scenario.beaten_by,
            }
            for key, scenario in evaluation.other_sellers.items()
        },
        "methods": {name: _method(method) for name, method in evaluation.methods.items()},
        "notes": getattr(data, "notes", []),
        "warnings": all_warnings(evaluation),
    }
    return json.dumps(_finite(record), indent=2, allow_nan=False)


def _method(method: Method) -> dict[Any, Any]:
    def groups(audit: pd.DataFrame) -> Any:
        return audit.reset_index().to_dict("records")

    return {
        **method.measures.to_dict("index"),
        "worst_case": method.worst_case._asdict(),
        "accepted_before": method.accepted_before,
        "payment_share": method.payment_share,
        "auc": method.auc,
        "scores": method.scores,
        "jump_rate": method.jump_rate,
        "validation_accuracy": method.validation_accuracy,
        "weights": method.weights.to_dict(),
        "threshold": method.threshold,
        "bar": method.bar and method.bar._asdict(),
        "purchases": method.purchases["share"].to_dict(),
        "by_budget_decile": groups(method.by_budget),
        "by_group": {name: groups(audit) for name, audit in method.by_group.items()},
    }


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
