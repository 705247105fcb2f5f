"""Differentiable prices, strategic losses, and the estimators built on them."""
