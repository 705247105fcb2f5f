import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def build():
    """Build a book as ``make book`` does."""
    command = [Path(sys.executable).with_name("jupyter-book"), "build", "-W", "--keep-going"]
    return lambda book: subprocess.run(
        [*command, book], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


@pytest.fixture
def users():
    """Features, labels and budgets of two overlapping classes; positives are richer."""
    rng = np.random.default_rng(0)
    y = rng.integers(0, 2, 300)
    X = pd.DataFrame(rng.normal(0.4 + 0.2 * y[:, None], 0.15, (300, 2)), columns=["a", "b"])
    return X, y, rng.uniform(1, 2, 300) * (1 + 30 * y)
