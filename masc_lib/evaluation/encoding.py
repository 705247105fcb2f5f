from masc_advisor.comparison.encoding import Category, Number, TableEncoder

__all__ = ["Category", "Number", "TableEncoder"]
