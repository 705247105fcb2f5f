from masc_advisor.comparison.deployment import FittedRule

__all__ = ["FittedRule"]
