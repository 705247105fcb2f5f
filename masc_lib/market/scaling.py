"""Follow features through a pipeline's steps, by changing each and watching what comes out.

This knows no transformer by name. Any step will do that only shifts and stretches a feature.
"""

import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from masc_lib._checks import (
    BoolArray,
    FloatArray,
    as_dense,
    as_table,
    is_single_precision,
    take_rows,
    with_columns,
)
from masc_lib.market.limits import Limits

Transform = Callable[[Any], Any]
_PROBED_USERS = 8
_PATTERN_LENGTH = 64
_STILL = 1e-12  # A smaller relative change is rounding.
_TOLERANCE = 1e-5  # Some steps compute in single precision.


class BentFeatureError(ValueError):
    """A pipeline does more to a feature for sale than impute, shift and stretch it."""


@dataclass(frozen=True, eq=False)
class Scaling:
    """Input column ``sources[i]``, times ``slopes[i]`` and shifted, is output ``targets[i]``.

    ``inputs`` holds those input columns as numbers, ``limits`` are in the output's units, and
    ``obstacles`` says why each column that could not be followed was lost.
    """

    sources: NDArray[np.intp]
    targets: NDArray[np.intp]
    slopes: FloatArray
    shifts: FloatArray
    inputs: FloatArray
    limits: Limits
    obstacles: dict[int, str]

    def check(self, names: Sequence[Hashable] | None) -> None:
        """Refuse a limit on a feature that could not be followed."""
        for column, obstacle in self.obstacles.items():
            feature = column if names is None else names[column]
            raise BentFeatureError(
                f"The limit on feature {feature!r} cannot be mapped through the pipeline: "
                f"{obstacle}. A feature that is for sale may only be imputed, shifted and "
                "stretched. Take it out of the market, or transform X yourself and give the "
                "last step limits in its own units."
            )

    @property
    def units(self) -> FloatArray:
        """How many units of its input make one of each output column, or 1 if it has no input."""
        units = np.ones(len(self.limits.up))
        units[self.targets] = 1 / np.abs(self.slopes)
        return units

    def covers(self, outputs: BoolArray) -> bool:
        """Whether each of the marked output columns comes from one input column."""
        return not np.delete(outputs, self.targets).any()

    def back(self, change: FloatArray) -> FloatArray:
        """Return the change in the inputs that makes this change in the outputs."""
        purchases = np.zeros_like(self.inputs)
        purchases[:, self.sources] = change[:, self.targets] / self.slopes + 0.0
        return purchases

    def added(self, X: Any, outputs: FloatArray, purchases: FloatArray) -> Any:
        """Return ``X`` after the purchases. A gap is bought from the value that it was given."""
        imputed = (outputs[:, self.targets] - self.shifts) / self.slopes
        start, bought = self.inputs[:, self.sources], purchases[:, self.sources]
        values = np.where(np.isnan(start) & (bought != 0), imputed, start) + bought
        changed = bought.any(axis=0)
        return with_columns(as_table(X), self.sources[changed], values[:, changed])

    @classmethod
    def follow(
        cls, transform: Transform, X: Any, outputs: FloatArray, limits: Limits | None = None
    ) -> Self:
        """Follow the features that are for sale, or else all, from ``X`` to its ``outputs``."""
        table = X.to_pandas() if hasattr(X, "to_pandas") else X
        table = table if isinstance(table, pd.DataFrame) else np.asarray(table)
        columns = np.flatnonzero(limits.for_sale).tolist() if limits else range(table.shape[1])
        limits = limits or Limits.closed(table.shape[1])
        inputs, tried, obstacles = np.zeros(table.shape, order="F"), {}, {}
        frame = pd.DataFrame(table)
        for j in columns:
            try:
                inputs[:, j] = frame.iloc[:, j].to_numpy(dtype=float, na_value=np.nan)
                tried[j] = _trial_values(inputs[:, j], limits.down[j], limits.up[j])
            except (TypeError, ValueError):
                obstacles[j] = "its values are not numbers"

        mapped, links = Limits.closed(outputs.shape[1]), []
        digit = float(np.finfo(np.float32 if is_single_precision(table) else float).eps)
        for j, seen in _probes(transform, table, tried):
            if isinstance(seen, Exception):
                obstacles[j] = f"a step refuses other values of it ({seen})"
                continue
            changed = list(seen)
            if len(changed) > 1:
                obstacles[j] = f"it changes {len(changed)} of the columns that the model reads"
            elif len(changed) == 1:  # With none, a step dropped it and buying it is useless.
                k, values = changed[0], tried[j]
                images = seen[k]
                slope = (images[1, 0] - images[0, 0]) / (values[1] - values[0])
                x = np.append(values.repeat(images.shape[1]), inputs[:, j])
                if not _on_a_line(x, np.append(images, outputs[:, k]), slope, digit):
                    obstacles[j] = "a step bends it, clips it or mixes it with another feature"
                    continue
                ends = [
                    image if np.isfinite(limit) else limit * slope
                    for image, limit in zip(
                        images[-2:, 0], (limits.down[j], limits.up[j]), strict=True
                    )
                ]
                mapped.down[k], mapped.up[k] = ends if slope > 0 else ends[::-1]
                mapped.most[k] = limits.most[j] * abs(slope)
                links.append((j, k, slope, images[0, 0] - slope * values[0]))
        sources, targets, slopes, shifts = np.reshape(links, (-1, 4)).T
        sources, targets = sources.astype(np.intp), targets.astype(np.intp)
        return cls(sources, targets, slopes, shifts, inputs, mapped, obstacles)


def _trial_values(column: FloatArray, down: float, up: float) -> FloatArray:
    """Return the column's ends, a value between them, and then its two limits."""
    known = column[np.isfinite(column)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    span = (high - low) or max(abs(low), 1.0)
    # An endless limit is tried far out, and a missing one where the column is already.
    ends = [
        limit if np.isfinite(limit) else low + 10 * span * side * (np.sign(limit) == side)
        for limit, side in ((down, -1), (up, 1))
    ]
    return np.array([low, low + span, low + 0.382 * span, *ends])


def _probes(
    transform: Transform, table: Any, tried: dict[int, FloatArray]
) -> Iterator[tuple[int, dict[int, FloatArray] | Exception]]:
    """Give a few users each column's trial values.

    Each output column that then changes comes with a row for each value and a column for each user.
    """
    users = np.linspace(0, len(table) - 1, min(len(table), _PROBED_USERS)).astype(int)

    def probe(rows: Any, columns: list[int], values: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Found unknown categories")  # They are our values.
            changed = with_columns(take_rows(table, rows), columns, values)
            return np.asarray(as_dense(transform(changed)), dtype=float)

    def images(columns: list[int]) -> FloatArray:
        values = np.transpose([tried[j] for j in columns])
        seen = probe(np.tile(users, len(values)), columns, values.repeat(len(users), axis=0))
        return seen.reshape(len(values), len(users), -1)

    # Each column is given a pattern of its two ends. If every output that moves repeats one such
    # pattern, then no two columns meet, and they can all be tried at once.
    with suppress(Exception):  # Steps are the user's code. The loop below finds out whose fault.
        columns = list(tried)
        patterns = np.random.RandomState(0).randint(2, size=(_PATTERN_LENGTH, len(columns)))
        ends = np.transpose([tried[j][:2] for j in columns])
        seen = probe(np.zeros(_PATTERN_LENGTH, int), columns, np.where(patterns, ends[1], ends[0]))
        owners = {
            (each != each[0]).tobytes(): j for j, each in zip(columns, patterns.T, strict=True)
        }
        together, outputs = images(columns), {j: dict[int, FloatArray]() for j in columns}
        for k in _moving(together):
            moves = np.abs(seen[:, k] - seen[0, k]) > _STILL * np.abs(seen[:, k]).max()
            outputs[owners[moves.tobytes()]][k] = together[:, :, k]
        yield from outputs.items()
        return
    for j in tried:
        try:
            alone = images([j])
        except Exception as error:
            yield j, error
        else:
            yield j, {k: alone[:, :, k] for k in _moving(alone)}


def _moving(seen: FloatArray) -> list[int]:
    """List the output columns that change with the trial values."""
    with np.errstate(invalid="ignore"):
        moves = np.abs(seen - seen[0]).max(axis=(0, 1)) > _STILL * np.abs(seen).max(axis=(0, 1))
    return list(np.flatnonzero(moves | ~np.isfinite(seen).all(axis=(0, 1))).tolist())


def _on_a_line(x: FloatArray, z: FloatArray, slope: float, digit: float) -> bool:
    """Whether the points lie on the line through the first, leaving out those with no ``x``.

    ``digit`` is the share of itself to which ``x`` is rounded.
    """
    x, z = x[~np.isnan(x)], z[~np.isnan(x)]
    with np.errstate(invalid="ignore"):
        rise = slope * (x - x[0])
        slack = _TOLERANCE * (np.abs(rise) + np.abs(rise).mean() + abs(z[0]))
        slack += 4 * digit * np.abs(slope * x)
        return bool(
            slope != 0 and np.isfinite(z).all() and (np.abs(z - z[0] - rise) <= slack).all()
        )
