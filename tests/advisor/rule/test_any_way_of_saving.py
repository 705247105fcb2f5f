"""However a batch is saved, each row gets its own decision, or the cause is named."""

import gzip
import io
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

DECIMALS = {"mark": 1, "income": 0, "debt": 2, "ratio": 3}
# Ways that change the number itself. No cell shows these, so the batch or the range must.
RESCALED = {"use": ["points", "fraction"], "term": ["bare years"], "income": ["thousands"]}


def write_cells(batch, rng):
    """Write each column in one of its usual ways, and return the columns that were rescaled."""
    mark, rescaled = rng.choice(".,"), []
    gap = rng.choice(["", "", " ", "'", ",."[mark == ","]])

    def number(value, places):
        return f"{value:,.{places}f}".translate({ord(","): gap, ord("."): mark})

    ways = {name: {"plain": lambda x, p=places: number(x, p)} for name, places in DECIMALS.items()}
    ways["mark"]["padded"] = lambda x: number(x, 3)
    ways["income"] |= {"cents": lambda x: number(x, 2), "euros": lambda x: f"{number(x, 0)} €"}
    ways["income"]["thousands"] = lambda x: number(x / 1000, 3)
    ways["debt"] |= {"$": lambda x: f"${number(x, 2)}", "code": lambda x: f"USD {number(x, 2)}"}
    ways["use"] = {
        "sign": lambda x: f"{100 * x:.0f}%",
        "spaced": lambda x: f"{number(100 * x, 1)} %",
    }
    ways["use"] |= {"points": lambda x: f"{100 * x:.0f}", "fraction": lambda x: number(x, 2)}
    ways["term"] = {"months": "{:.0f} months".format, "bare": "{:.0f}".format}
    ways["term"] |= {
        "years": lambda x: f"{x / 12:.0f} yrs",
        "bare years": lambda x: f"{x / 12:.0f}",
    }
    answers = [("no", "yes"), ("FALSE", "TRUE"), ("0", "1"), ("nein", "ja")]
    ways["insured"] = {pair: lambda x, pair=pair: pair[int(x)] for pair in answers}
    ways["grade"] = {"plain": str, "lower": str.lower, "spaced": " {} ".format}
    ways["branch"] = {"plain": str, "zeros": "{:03}".format, "float": lambda x: number(x, 1)}
    cells, blank = {}, rng.choice(["", "NA", "?"])
    for name, own in ways.items():
        way = rng.choice(list(own))
        rescaled += [name] * (way in RESCALED.get(name, []))
        cells[name] = [blank if pd.isna(x) else own[way](x) for x in batch[name]]
    return pd.DataFrame(cells), rescaled


def saved(batch, rng, folder):
    kind = rng.choice(["text"] * 8 + ["gzip", "xlsx", "parquet", "sav", "frame"])
    table, rescaled = write_cells(batch, rng) if kind in ("text", "gzip") else (batch.copy(), [])
    for name in rng.sample(["ref", "fee", "remark"], rng.randint(0, 3)):
        table[name] = rng.choice(["1,5", "2.75", "1.234", "7,000", "a; b"])
    table = table[rng.sample(list(table), table.shape[1])]
    table = table.rename(columns=rng.choice([str, str.upper, str.title]))
    file = io.BytesIO()
    if kind == "frame":
        return table, rescaled
    if kind == "sav":
        pyreadstat.write_sav(table, str(folder / "batch.sav"))
        return folder / "batch.sav", rescaled
    if kind == "xlsx":
        table.to_excel(file, index=False, engine="openpyxl")
    elif kind == "parquet":
        table.to_parquet(file, index=False)
    else:
        end = rng.choice(["\n", "\r\n"])
        text = table.to_csv(index=False, sep=rng.choice(",;\t|"), lineterminator=end)
        data = (rng.choice(["", f"New applicants{end}"]) + text).encode(
            rng.choice(["utf-8", "utf-16"])
        )
        file.write(gzip.compress(data) if kind == "gzip" else data)
    return file, rescaled


@pytest.mark.slow
def test_a_batch_gets_the_same_decisions_or_the_cause(rule, history, applied, tmp_path):
    tally = Counter()
    for seed in range(60):
        rng = random.Random(seed)
        batch = history.sample(rng.choice([1, 1, 2, 5, 40]), random_state=seed)
        source, rescaled = saved(batch, rng, tmp_path)
        decisions, _ = applied(replace(rule, decimal=rng.choice(["", ".", ","])), source)
        assert len(decisions) == len(batch), seed

        margins, decided = rule.decision_function(batch), decisions.accepted.notna().to_numpy()
        same = np.isclose(decisions.points - rule.threshold, margins)
        assert (decisions.reason == "").tolist() == decided.tolist(), seed
        assert decisions.reason[~decided].str.contains("|".join(rule.columns)).all(), seed
        assert (decisions.accepted[decided] == (margins[decided] >= 0)).all(), seed
        assert rescaled or same[decided].all(), seed
        if not set(rescaled) - {"use"}:
            tally.update(same.tolist())
    assert tally[True] > 0.9 * tally.total()  # Refusing everything would be no answer.
