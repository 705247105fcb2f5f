"""Price the market that a classifier induces, and learn classifiers that anticipate it."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from masc_lib._moved import LENT, forward_old_names

if TYPE_CHECKING:
    from masc_lib._moved import (
        Evaluation,
        Plan,
        Results,
        Scorecard,
        TableData,
        book_results,
        book_study,
        evaluate,
        load_rule,
        make_plan,
        read_results,
        read_table,
        write_report,
    )
    from masc_lib.datasets.acs import load_acs
    from masc_lib.datasets.adult import load_adult
    from masc_lib.datasets.adult_census import read_adult_census
    from masc_lib.datasets.budgets import rescale_budgets
    from masc_lib.datasets.credit import load_credit, read_credit_table
    from masc_lib.datasets.market_data import MarketData
    from masc_lib.learning.fixed_price import FixedPriceClassifier
    from masc_lib.learning.hinge import market_hinge, strategic_hinge
    from masc_lib.learning.masc import MASCClassifier
    from masc_lib.learning.retraining import RetrainingClassifier
    from masc_lib.learning.robust import RobustMarketClassifier
    from masc_lib.learning.scorer import market_scorer
    from masc_lib.learning.smooth import scale_free_price, smooth_price
    from masc_lib.learning.threshold import MarketThresholdClassifier
    from masc_lib.market.audit import audit_market, budget_deciles
    from masc_lib.market.expected import ExpectedPrice, expected_price, expected_revenue
    from masc_lib.market.fragility import Fragility, bootstrap_market
    from masc_lib.market.outcome import MarketOutcome
    from masc_lib.market.pricing import Price, buyers_at, exact_price, revenue_curve
    from masc_lib.market.rule import LinearRule, paywall
    from masc_lib.market.simulation import best_response, market_demand, simulate_market
    from masc_lib.market.terms import Market

__version__ = "0.3.0"

forward_old_names()

__all__ = [
    "Evaluation",
    "ExpectedPrice",
    "FixedPriceClassifier",
    "Fragility",
    "LinearRule",
    "MASCClassifier",
    "Market",
    "MarketData",
    "MarketOutcome",
    "MarketThresholdClassifier",
    "Plan",
    "Price",
    "Results",
    "RetrainingClassifier",
    "RobustMarketClassifier",
    "Scorecard",
    "TableData",
    "audit_market",
    "best_response",
    "book_results",
    "book_study",
    "bootstrap_market",
    "budget_deciles",
    "buyers_at",
    "evaluate",
    "exact_price",
    "expected_price",
    "expected_revenue",
    "load_acs",
    "load_adult",
    "load_credit",
    "load_rule",
    "make_plan",
    "market_demand",
    "market_hinge",
    "market_scorer",
    "paywall",
    "read_adult_census",
    "read_credit_table",
    "read_results",
    "read_table",
    "rescale_budgets",
    "revenue_curve",
    "scale_free_price",
    "simulate_market",
    "smooth_price",
    "strategic_hinge",
    "write_report",
]

# pandas, scikit-learn and torch take seconds to import, so each name waits for its first use.
_MODULES = LENT | {
    "masc_lib.datasets.acs": ["load_acs"],
    "masc_lib.datasets.adult": ["load_adult"],
    "masc_lib.datasets.adult_census": ["read_adult_census"],
    "masc_lib.datasets.budgets": ["rescale_budgets"],
    "masc_lib.datasets.credit": ["load_credit", "read_credit_table"],
    "masc_lib.datasets.market_data": ["MarketData"],
    "masc_lib.learning.fixed_price": ["FixedPriceClassifier"],
    "masc_lib.learning.hinge": ["market_hinge", "strategic_hinge"],
    "masc_lib.learning.masc": ["MASCClassifier"],
    "masc_lib.learning.retraining": ["RetrainingClassifier"],
    "masc_lib.learning.robust": ["RobustMarketClassifier"],
    "masc_lib.learning.scorer": ["market_scorer"],
    "masc_lib.learning.smooth": ["scale_free_price", "smooth_price"],
    "masc_lib.learning.threshold": ["MarketThresholdClassifier"],
    "masc_lib.market.audit": ["audit_market", "budget_deciles"],
    "masc_lib.market.expected": ["ExpectedPrice", "expected_price", "expected_revenue"],
    "masc_lib.market.fragility": ["Fragility", "bootstrap_market"],
    "masc_lib.market.outcome": ["MarketOutcome"],
    "masc_lib.market.pricing": ["Price", "buyers_at", "exact_price", "revenue_curve"],
    "masc_lib.market.rule": ["LinearRule", "paywall"],
    "masc_lib.market.simulation": ["best_response", "market_demand", "simulate_market"],
    "masc_lib.market.terms": ["Market"],
}

if not TYPE_CHECKING:  # Seeing __getattr__, a type checker would accept any misspelt name.

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(module), name)
        if name.isidentifier() and name[0] != "_" and find_spec(package := f"masc_lib.{name}"):
            for module in _MODULES:  # As in masc_lib.market.pricing, after a bare import.
                if module.startswith(f"{package}."):
                    import_module(module)
            return import_module(package)
        raise AttributeError(f"module 'masc_lib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
