"""Ask a model about every bundle, and keep those that a rejected user might want."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from masc_lib._checks import BoolArray, FloatArray
from masc_lib._progress import progress_bar
from masc_lib.market.bundles import Bundles, Positions
from masc_lib.market.models import BlackBox

_CHUNK_ROWS, _CHUNK_CELLS = 2**17, 2**21  # The most that the model is shown at once.
_MOST_SCORED = 10**9  # Rows. Boosting would need most of an hour.
_MOST_BYTES = 2**30


class _Scored(NamedTuple):
    """Some users' bundles. Each user's come together, and before any that they undercut."""

    owners: Positions
    counts: NDArray[Any]
    scores: FloatArray


@dataclass(frozen=True, eq=False)
class Menu:
    """The bundles that get a rejected user accepted, less those that another of hers undercuts.

    ``moves`` is a sparse matrix with a row for each bundle and a column for each feature for sale.
    The bundles of user ``customers[i]`` begin at row ``firsts[i]``. A linear model has
    ``slopes``, the score that a unit of each feature adds.
    """

    rejected: BoolArray
    customers: Positions
    firsts: Positions
    moves: Any
    slopes: FloatArray | None = None

    @cached_property
    def amounts(self) -> Any:
        return abs(self.moves)

    @cached_property
    def even_prices(self) -> FloatArray:
        """Prices at which a typical purchase of each feature costs 1; 0 if nobody can use it."""
        total, purchases = self.amounts.sum(axis=0), (self.amounts > 0).sum(axis=0)
        return np.divide(purchases, total, out=np.zeros(len(total)), where=total > 0)

    @property
    def starts(self) -> list[FloatArray]:
        even = self.even_prices
        return [even] if self.slopes is None else [even, np.abs(self.slopes) * (even > 0)]

    @cached_property
    def within_reach(self) -> BoolArray:
        return np.isin(np.arange(len(self.rejected)), self.customers)

    def bills(self, prices: FloatArray) -> FloatArray:
        return np.apply_along_axis(lambda row: self._least(self.amounts @ row), -1, prices)

    def supply(self, prices: FloatArray, costs: FloatArray) -> FloatArray:
        totals = self.amounts @ prices
        cheapest = totals == self._least(totals)[self._owners]
        return self._least(np.where(cheapest, self.amounts @ costs, np.inf))

    def sizes(self, prices: FloatArray) -> FloatArray:
        return np.linalg.norm(self.bundles(prices, np.zeros(len(prices))), axis=1)

    def bundles(self, prices: FloatArray, costs: FloatArray) -> FloatArray:
        """Return each user's cheapest bundle. Ties go by the sellers' cost, and then by size."""
        keys = (self.amounts @ money for money in (self.even_prices, costs, prices))
        order = np.lexsort((*keys, self._owners))
        moves = np.zeros((len(self.rejected), self.moves.shape[1]))
        moves[self.customers] = self.moves[order[self.firsts]].toarray()
        return moves

    def take(self, users: Positions) -> "Menu":
        """Return the menu of some users who are within reach."""
        places = self.customers.searchsorted(users)
        sizes = np.diff(self.firsts, append=self.moves.shape[0])[places]
        firsts = sizes.cumsum() - sizes
        rows = np.arange(sizes.sum()) + (self.firsts[places] - firsts).repeat(sizes)
        return Menu(self.rejected[users], np.arange(len(users)), firsts, self.moves[rows])

    @cached_property
    def _owners(self) -> Positions:
        return self.customers.repeat(np.diff(self.firsts, append=self.moves.shape[0]))

    def _least(self, totals: FloatArray) -> FloatArray:
        least = np.zeros(len(self.rejected))
        least[self.customers] = np.minimum.reduceat(totals, self.firsts)
        return least


def write_menu(model: BlackBox, bundles: Bundles, progress: bool) -> Menu:
    """Return the menu of a model as it is. Its own decisions say who is accepted."""
    rejected = ~model.first_decisions(bundles.X)

    def verdicts(rows: Any) -> FloatArray:
        return np.where(model.accepts(rows), 0.0, -1.0)

    chunks = _score(model, verdicts, bundles, np.flatnonzero(rejected), progress, enough=0.0)
    return _menu(bundles, rejected, chunks, bar=0.0)


class Menus:
    """Every user's bundles, scored once, from which the menu at any bar is read."""

    def __init__(self, model: BlackBox, bundles: Bundles, progress: bool) -> None:
        n_users, (_, n_ways) = len(bundles.X), bundles.layout.singles.shape
        if (size := n_users * len(bundles.layout) * (16 + n_ways)) > _MOST_BYTES:
            raise _too_large(bundles, n_users, f"keep {size / 2**30:.1f} GB of scores")
        self.bundles, self._before = bundles, model.score(bundles.X)
        self._chunks = list(_score(model, model.score, bundles, np.arange(n_users), progress))

    def landmarks(self) -> FloatArray:
        """Return three scores of each user: her own, her middle bundle's and her best."""
        middle, best = self._before.copy(), self._before.copy()
        for owners, _, scores in self._chunks:
            users, starts, sizes = np.unique(owners, return_index=True, return_counts=True)
            middle[users] = scores[starts + sizes // 2]
            np.maximum.at(best, owners, scores)
        return np.concatenate([self._before, middle, best])

    def at(self, bar: float) -> Menu:
        """Return the menu if the model accepted every score from ``bar`` up."""
        return _menu(self.bundles, self._before < bar, self._chunks, bar)


def _score(
    model: BlackBox,
    judge: Callable[[Any], FloatArray],
    bundles: Bundles,
    users: Positions,
    progress: bool,
    enough: float = np.inf,
) -> Iterator[_Scored]:
    """Judge the users' bundles, skipping any that holds a single feature that is ``enough``."""

    def ask(ask_model: Callable[[Any], FloatArray], owners: Positions, counts: Any) -> FloatArray:
        if len(owners) == 0:
            return np.zeros(0)
        try:
            return ask_model(bundles.present(owners, bundles.moves(owners, counts)))
        except Exception as error:  # The model is the user's code, and can raise anything.
            error.add_note(
                "This happened when the model was shown users after a purchase. It must take any "
                "value of a feature for sale up to its limit, or Market(steps=...) must say which."
            )
            raise

    n_bundles = len(bundles.layout)
    if len(users) * n_bundles > _MOST_SCORED:
        raise _too_large(bundles, len(users), f"score {len(users) * n_bundles:,} rows")
    if n_bundles == 0:
        return
    rows = min(_CHUNK_ROWS, _CHUNK_CELLS // bundles.X.shape[1])
    stride = max(rows // n_bundles, 1)
    with progress_bar("Bundles", progress, total=len(users), unit="user") as bar:
        for some in (users[first : first + stride] for first in range(0, len(users), stride)):
            owners, counts = bundles.singles(some)
            scores = ask(judge, owners, counts)
            others = [bundles.mixes(some)]
            if bundles.layout.rungs:
                after = scores if judge == model.score else ask(model.score, owners, counts)
                before = ask(model.score, some, np.zeros((len(some), counts.shape[1])))
                gains = after - before[np.searchsorted(some, owners)]
                others.append(bundles.ladders(some, owners, counts, gains))
            more_owners, more = (np.concatenate(part) for part in zip(*others, strict=True))

            alone, works = np.full((len(some), counts.shape[1]), np.inf), scores >= enough
            place = np.searchsorted(some, owners[works]), counts[works].argmax(axis=1)
            np.minimum.at(alone, place, counts[works].max(axis=1))
            wanted = (more < alone[np.searchsorted(some, more_owners)]).all(axis=1)
            more_owners, more = more_owners[wanted], more[wanted]

            scores = np.concatenate([scores, ask(judge, more_owners, more)])
            owners, counts = np.concatenate([owners, more_owners]), np.concatenate([counts, more])
            order = np.lexsort((counts.sum(axis=1), owners))
            yield _Scored(owners[order], counts[order], scores[order])
            bar.update(len(some))


def _menu(bundles: Bundles, rejected: BoolArray, chunks: Iterable[_Scored], bar: float) -> Menu:
    from scipy import sparse  # A linear market never needs it, and it is slow to import.

    owners, moves = [np.zeros(0, np.intp)], [sparse.csr_array((0, len(bundles.columns)))]
    stored = 0
    for chunk in chunks:
        (kept,) = np.nonzero((chunk.scores >= bar) & rejected[chunk.owners])
        kept = kept[_not_undercut(chunk.owners[kept], chunk.counts[kept])]
        owners.append(chunk.owners[kept])
        moves.append(sparse.csr_array(bundles.moves(owners[-1], chunk.counts[kept])))
        stored += 24 * (moves[-1].nnz + len(kept))
        # The users so far speak for the rest, once they are too many to be a fluke.
        if stored > _MOST_BYTES / 50 and len(kept):
            size = stored * rejected.sum() / rejected[: owners[-1][-1] + 1].sum()
            if size > _MOST_BYTES:
                raise _too_large(bundles, rejected.sum(), f"keep about {size / 2**30:.1f} GB")
    customers, firsts = np.unique(np.concatenate(owners), return_index=True)
    return Menu(rejected, customers, firsts, sparse.vstack(moves, format="csr"))


def _not_undercut(owners: Positions, counts: NDArray[Any]) -> BoolArray:
    """Mark the bundles that hold less of something than each earlier one of their owner's."""
    kept, left = np.zeros(len(owners), dtype=bool), np.arange(len(owners))
    by_way = np.ascontiguousarray(counts.T)
    while len(left):
        (firsts,) = np.nonzero(np.diff(owners, prepend=-1))
        kept[left[firsts]] = True
        leaders = by_way[:, firsts].repeat(np.diff(firsts, append=len(left)), axis=1)
        (stay,) = np.nonzero((by_way < leaders).any(axis=0))
        left, owners, by_way = left[stay], owners[stay], by_way.take(stay, axis=1)
    return kept


def _too_large(bundles: Bundles, n_users: Any, task: str) -> ValueError:
    return ValueError(
        f"This market is too large to settle: with {n_users:,} users who may each buy "
        f"{len(bundles.layout):,} bundles, it would have to {task}. Pass a random sample of the "
        "users, lower Market(menu_size=...), or sell fewer features or larger steps."
    )
