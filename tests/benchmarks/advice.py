"""Follow the advice of evaluate on made-up tables, and see how it fares among fresh users."""

from dataclasses import replace

import numpy as np
import pandas as pd

from masc_lib import OnePrice, PerFeature, evaluate, simulate_market

FRESH_USERS = 10_000
SHARES = np.array([0, 0.25, 1])


def made_up(seed, *, noise=False):
    """Return a table and fresh users. Seeds vary its size, its columns and what budgets tell.

    In every third table people come in households of three, and in every third a class is rare.
    """
    rng = np.random.RandomState(seed)
    rows, sold, fixed = rng.choice([600, 1200, 2400]), rng.randint(1, 5), rng.randint(3)
    weights = rng.uniform(0.3, 1.5, sold + fixed) * rng.choice([-1, 1], sold + fixed) * (not noise)
    homes = np.arange(rows + FRESH_USERS) // (3 if seed % 3 == 1 else 1)
    X = rng.normal(size=(len(homes), sold + fixed))[homes]
    odds = rng.uniform(-1, 1) + 3 * (seed % 3 == 2)
    y = X @ weights + odds + rng.logistic(size=len(X))[homes] > 0
    savings = rng.lognormal(7 + rng.uniform(0, 1.5) * y * (not noise), rng.uniform(0.3, 1))
    X += rng.normal(0, 0.1, X.shape)
    names = [*(f"score_{i}" for i in range(sold)), *["age", "tenure"][:fixed]]
    people = pd.DataFrame(X, columns=names).assign(home_id=homes, savings=savings, repaid=y * 1)
    return people[:rows], people[rows:]


def fresh_scores(found, name, fresh):
    """Return a rule's score for each way of pricing (row), as none, a quarter and all shop."""
    users = found.methods[name].model, fresh[found.data.X.columns], fresh.savings, fresh.repaid

    def score(sellers, share):
        market = replace(found.market, sellers=sellers, participation=share or 1)
        outcome = simulate_market(*users, market=market, random_state=0, progress=False)
        return getattr(outcome, found.metric + ("" if share else "_before"))

    unsold = score(OnePrice(), 0)
    return np.array(
        [[unsold, *(score(each, s) for s in SHARES[1:])] for each in (OnePrice(), PerFeature())]
    )


def advise(table):
    return evaluate(table, label="repaid", budget="savings", progress=False)


def judged(seed):
    """Return the advice's lead in the worst case, and whether it was sensible and honest."""
    table, fresh = made_up(seed)
    if not (found := advise(table)).advised:
        return None
    ours, naive = (fresh_scores(found, name, fresh) for name in (found.best, "naive"))
    losses, gains = (naive - ours).max(axis=1), (ours - naive).max(axis=1)
    promised = found.worst_case.loc[found.best]
    covered = promised.low <= ours[0, 1:].min() <= promised.high
    warned = any(f"{found.best} is fragile" in warning for warning in found.warnings)
    sensible = ((losses <= 0.05) | (gains >= losses / 3)).all()
    return ours[:, 1:].min() - naive[:, 1:].min(), sensible, covered, covered or warned


def advice_rows(seeds=range(1000, 1030)):
    """Seeds under 1,000 are for design."""
    advised = np.array([row for seed in seeds if (row := judged(seed))], dtype=float)
    lead, (sensible, covered, honest) = advised[:, 0].mean(), advised[:, 1:].sum(axis=0)
    yield (
        f"The worst case among fresh users, on {len(seeds)} made-up tables",
        f"the naive model, in the {len(advised)} that got advice",
        f"the advised rule leads by {100 * lead:.1f} points, and in {sensible:.0f} it never trails "
        "by over 5 unless it elsewhere leads by a third of that",
        f"its interval covers {covered:.0f}, and {honest - covered:.0f} more warn of a cliff",
    )
    fooled = sum(advise(made_up(seed, noise=True)[0]).advised for seed in seeds)
    yield (
        f"Advice on {len(seeds)} made-up tables of noise",
        "at most one time in ten",
        f"{fooled} of {len(seeds)}",
        f"{fooled / len(seeds):.0%}",
    )
