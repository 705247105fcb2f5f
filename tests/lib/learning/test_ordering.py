import numpy as np
import pytest

from masc_lib.learning.kernels.descent import ascending

VALUES = {
    "spread": lambda rng, n: rng.lognormal(0, 2, n),
    "tied": lambda rng, n: rng.randint(3, size=n) / 2,
    "equal": lambda rng, n: np.ones(n),
    "falling": lambda rng, n: np.linspace(2, 1, n),
    "clusters in clusters": lambda rng, n: 1 + 10.0 ** -rng.randint(16, size=n) * rng.rand(n),
    "extreme": lambda rng, n: rng.choice([0, 5e-324, 1e-300, 1, 1 + 2e-16, 1e300, np.inf], n),
}


@pytest.mark.parametrize("size", [0, 1, 2, 24, 25, 26, 500, 100_000])
@pytest.mark.parametrize("kind", VALUES)
def test_it_is_a_stable_argsort(kind, size):
    values = VALUES[kind](np.random.RandomState(size), size)
    np.testing.assert_array_equal(ascending(values), np.argsort(values, kind="stable"))
