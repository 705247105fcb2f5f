"""Real data sets, prepared for a market: features, labels and budgets."""
