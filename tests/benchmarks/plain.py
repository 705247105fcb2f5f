"""The exact price as one would first write it: an oracle for tests, a baseline for benchmarks."""

import numpy as np


def sort_and_sum(demand, budgets):
    """Algorithm 1, with no checks, for users who all have demand. Returns who buys."""
    limits = budgets / demand
    order = np.argsort(-limits)
    prices = limits[order]
    return limits >= prices[np.argmax(prices * demand[order].cumsum())]
