"""Local search by single changes and swaps, all priced at once as Resende and Werneck do for the p-median.

Opening column a saves gain[a], closing b costs loss[b], and doing both saves extra[a, b] on top of those. It keeps to
the linear limits, and knows nothing of the limits on patients' flows.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Floats
from caretier.domain.model.space import space_of
from caretier.queueing.milp.location import WORK_A_CALL, Location

# Of a plan's cost: what a change must save to be worth making. So of equal plans, the one that spends less wins.
_TIE = 1e-11
_MOST_SWAPS = 1_000_000
# A swap's price is exact where it opens one site and closes another. Otherwise the next best may be the better.
_TRIES = 4


class Standing(NamedTuple):
    chosen: Counts  # The column at each site.
    excess: float  # Over the linear limits.
    cost: float
    first: Counts  # By customer: its first open pair, or the end of its list.
    second: Counts


class Interchange:
    def __init__(self, problem: Location, checkpoint: Callable[[], None]) -> None:
        self._problem, self._checkpoint, self.work = problem, checkpoint, 0
        space, columns = space_of(problem.scenario), problem.allowed[:-1]
        self._stranding = 2 * problem.most_cost + 1
        price = np.where(columns, space.price, 0)
        self._effort = np.append(price / (price.max() or 1) + 1e-2 * space.is_a_change, 0)
        self._is_retreat = problem.flags(space.start.astype(np.int64)) | ~problem.is_hospital

    def improved(self, chosen: Counts, most_work: float) -> Standing:
        now = self.standing(chosen)
        while self.work < most_work:
            self._checkpoint()
            tried = (self.standing(each) for each in self.neighbours(now, _TRIES, only_better=True))
            if (better := next((each for each in tried if self._is_better(each, now)), None)) is None:
                break
            now = better
        return now

    def standing(self, chosen: Counts) -> Standing:
        problem = self._problem
        first, second = problem.first_two(chosen)
        excess = np.maximum(problem.usage[:, chosen].sum(axis=1) - problem.most, 0).sum()
        self.work += len(problem.column) // 8 + 10 * len(first) + WORK_A_CALL
        cost = problem.fixed[chosen].sum() + self._paid(first).sum()
        return Standing(chosen, float(excess), float(cost), first, second)

    def neighbours(self, now: Standing, count: int, *, only_better: bool = False) -> Iterator[Counts]:
        """The best few that are one move away, and nearer to the limits or within them."""
        problem = self._problem
        entering = np.flatnonzero(problem.allowed & ~problem.flags(now.chosen))
        if not len(entering):
            return
        seconds, rise = self._rises(now, entering)
        used = problem.usage[:, entering] - problem.usage[:, now.chosen[problem.site[entering]]]
        excess = np.zeros(rise.shape)
        for row, over in zip(used, problem.usage[:, now.chosen].sum(axis=1) - problem.most, strict=True):
            excess += np.maximum((over + row)[:, None] + np.append(row[seconds], 0), 0)
        if now.excess:
            eased = now.excess - excess
            rise = np.divide(rise, eased, out=np.full(rise.shape, np.inf), where=eased > 1e-12)
        else:
            rise[(excess > 0) | ((rise >= 0) & only_better)] = np.inf
        moves = np.flatnonzero(rise < np.inf)
        for move in moves[_least(rise.ravel()[moves], count)].tolist():
            one, other = divmod(move, len(seconds) + 1)
            chosen, columns = now.chosen.copy(), entering[[one, *seconds[other : other + 1]]]
            chosen[problem.site[columns]] = columns
            yield chosen

    def _rises(self, now: Standing, entering: Counts) -> tuple[Counts, Floats]:
        """The entering columns that can be a swap's second half, and the cost of each column with each, or alone."""
        problem, count = self._problem, len(entering)
        site, leaving = problem.site[entering], now.chosen[problem.site[entering]]
        loss, opening, closing, extra, gain = self._terms(now, entering)
        fixed, own = problem.fixed + self._effort * self._tie(now), site[opening] == closing
        alone = fixed[entering] - fixed[leaving] - gain + loss[site] - np.bincount(opening[own], extra[own], count)
        seconds = np.flatnonzero(self._is_retreat[entering] & problem.is_hospital[leaving])
        seconds = seconds[_least(alone[seconds], _MOST_SWAPS // count)]
        sites, slot = np.unique(site[seconds], return_inverse=True)
        slots = np.full(len(loss), len(sites))
        slots[sites] = np.arange(len(sites))
        extras = np.bincount(opening * (len(sites) + 1) + slots[closing], extra, count * (len(sites) + 1))
        rise = np.empty((count, len(seconds) + 1))
        rise[:, :-1] = alone[:, None] + alone[seconds] - extras.reshape(count, -1)[:, slot]
        rise[:, :-1][site[:, None] == site[seconds]] = np.inf
        rise[:, -1] = alone
        self.work += rise.size + 3 * len(extra)
        return seconds, rise

    def _terms(self, now: Standing, entering: Counts) -> tuple[Floats, Counts, Counts, Floats, Floats]:
        """Loss by site; extra by pair, with its entering column and the site that closes; and gain by column."""
        problem, begin = self._problem, self._problem.start[:-1]
        paid, next_paid, sites = self._paid(now.first), self._paid(now.second), len(now.chosen)
        is_served = now.first < problem.start[1:]
        serving = np.full(len(begin), sites - 1)
        serving[is_served] = problem.site[problem.column[now.first[is_served]]]
        sizes = now.second - begin
        customer = np.repeat(np.arange(len(begin)), sizes)
        pair = np.arange(len(customer)) + (begin - (np.cumsum(sizes) - sizes))[customer]
        is_closed = pair != now.first[customer]
        customer, pair = customer[is_closed], pair[is_closed]
        opening = np.zeros(len(problem.site), np.int64)
        opening[entering] = np.arange(len(entering))
        opening, cost, paid_now = opening[problem.column[pair]], problem.cost[pair], paid[customer]
        then = np.where(pair < now.first[customer], cost, paid_now)
        extra = next_paid[customer] - cost - (paid_now - then)
        gain = np.bincount(opening, paid_now - then, len(entering)).astype(np.float64)
        return np.bincount(serving, next_paid - paid, sites).astype(np.float64), opening, serving[customer], extra, gain

    def _paid(self, pair: Counts) -> Floats:
        paid, is_served = np.full(len(pair), self._stranding), pair < self._problem.start[1:]
        paid[is_served] = self._problem.cost[pair[is_served]]
        return paid

    def _tie(self, now: Standing) -> float:
        return _TIE * (now.cost or 1)

    def _is_better(self, tried: Standing, now: Standing) -> bool:
        effort = self._effort[tried.chosen].sum() - self._effort[now.chosen].sum()
        return (tried.excess, tried.cost - now.cost + effort * self._tie(now)) < (now.excess, -1e-3 * self._tie(now))


def _least(values: Floats, count: int) -> Counts:
    """Their places, from the least. Of equals the first is taken, on any processor."""
    places = np.flatnonzero(values <= (np.partition(values, count)[count] if count < len(values) else np.inf))
    return places[np.argsort(values[places], kind="stable")[:count]]
