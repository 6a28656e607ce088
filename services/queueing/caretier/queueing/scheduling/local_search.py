"""Iterated local search over orders, guided by what each change is worth in each year."""

import numpy as np

from caretier.domain.arrays import Counts, Floats
from caretier.queueing.scheduling.horizon import Found, Horizon, best_of

_MOST_RESTARTS = 30
_MOVES_A_PASS = 150
# What a unit of violation weighs in the guide, in whole orders' costs. Orders themselves are ranked by violation first.
_PENALTY = 100


def searched_order(horizon: Horizon, most_solves: int) -> Found:
    """The seed is fixed, so a plan has one schedule whoever asks for it."""
    search = _Search(horizon, most_solves)
    best = search.descend(search.start())
    for _ in range(_MOST_RESTARTS):
        if horizon.solved < most_solves:
            best = search.better([best, search.descend(search.perturbed(best))])
    return Found(best, len(search.compared))


class _Search:
    def __init__(self, horizon: Horizon, most_solves: int) -> None:
        self._horizon, self._most_solves, self._rng = horizon, most_solves, np.random.default_rng(0)
        self._changes, self._last = np.arange(len(horizon.price)), len(horizon.funds) - 1
        # A free change comes before any other in value for money.
        self._price = np.maximum(horizon.price, 1e-9 * horizon.price.max() or 1)
        self.compared: dict[bytes, Floats] = {}

    def start(self) -> Counts:
        """The best of putting everything off, and of buying by value for money, with and without heed of the limits."""
        late = np.full(len(self._changes), self._last)
        guide, cost = self._single_moves(late)
        eager = self._filled(late, cost, even_at_a_loss=True)
        return self.better([eager, self._filled(late, cost), self._filled(late, guide), late])

    def descend(self, order: Counts) -> Counts:
        """Until a pass finds nothing better."""
        before = None
        while before is not order and self._horizon.solved < self._most_solves:
            before, guide = order, self._single_moves(order)[0]
            for _ in range(_MOVES_A_PASS):
                order = self.better([order, self._neighbour(order, guide)])
            order = self.better([order, self._best_single_move(order, guide)])
        return order

    def perturbed(self, order: Counts) -> Counts:
        moved = self._rng.random(len(order)) < 0.3
        order = np.where(moved, self._rng.integers(self._last + 1, size=len(order)), order)
        return self._repaired(order, self._rng.random((len(order), self._last + 1)).cumsum(axis=1))

    def better(self, orders: list[Counts]) -> Counts:
        """The first, unless another beats it."""
        for order in orders:
            if order.tobytes() not in self.compared:
                self.compared[order.tobytes()] = self._horizon.value(order)
        return orders[best_of([self.compared[order.tobytes()] for order in orders])]

    def _single_moves(self, order: Counts) -> tuple[Floats, Floats]:
        """By change and year: the penalised cost and the cost of paying for it then, less that of the first year."""
        horizon, rises = self._horizon, np.zeros((len(order), self._last + 1, 2))
        for year in horizon.years:
            network, paid = horizon.in_effect(order, year), year - horizon.lead
            free = np.flatnonzero((paid >= 0) & (paid < self._last))
            values = horizon.values(year, np.vstack([network, network ^ (free[:, None] == self._changes)]))
            # Paying one year later than `paid` takes the change out of this year alone.
            rises[free, paid[free] + 1] = (values[1:] - values[0]) * np.where(network[free], 1, -1)[:, None]
        violation, cost = rises.cumsum(axis=1).transpose(2, 0, 1)
        return cost + violation * _PENALTY * (horizon.value(order)[1] or 1), cost

    def _best_single_move(self, order: Counts, guide: Floats) -> Counts:
        years, moved = np.arange(self._last + 1), order.copy()
        room = [[self._horizon.left(order)[to:now].min(initial=np.inf) for to in years] for now in years]
        fits = np.array(room)[order] >= self._horizon.price[:, None]
        rises = np.where(fits, guide - guide[self._changes, order][:, None], np.inf)
        change, year = np.unravel_index(rises.argmin(), rises.shape)
        moved[change] = year
        return moved

    def _neighbour(self, order: Counts, guide: Floats) -> Counts:
        """One change moves, perhaps with a partner such as the staff that it needs. Others make room, or take it."""
        rng, moved = self._rng, order.copy()
        picked = rng.choice(len(order), min(int(rng.integers(1, 3)), len(order)), replace=False)
        year = order[picked[0]] + rng.choice([-1, -1, 1, int(rng.integers(-self._last, self._last + 1))])
        if len(picked) == 2 and rng.random() < 0.5:
            moved[picked] = order[picked[::-1]]
        else:
            moved[picked] = np.clip(year + self._horizon.lead[picked[0]] - self._horizon.lead[picked], 0, self._last)
        noisy = guide * rng.lognormal(0, 0.1, (len(order), 1))
        moved = self._repaired(moved, noisy, picked)
        return self._filled(moved, noisy, picked) if rng.random() < 0.7 else moved

    def _repaired(self, order: Counts, guide: Floats, held: Counts | None = None) -> Counts:
        """While a year is overspent, the change that loses least for its price waits. The `held` wait last."""
        order = order.copy()
        for year in range(self._last):
            while self._horizon.left(order)[year] < 0:
                bought = np.flatnonzero((order <= year) & (self._horizon.price > 0))
                loss = (guide[bought, year + 1] - guide[bought, order[bought]]) / self._price[bought]
                order[bought[np.lexsort([loss, np.isin(bought, [] if held is None else held)])[0]]] = year + 1
        return order

    def _filled(
        self, order: Counts, guide: Floats, held: Counts | None = None, *, even_at_a_loss: bool = False
    ) -> Counts:
        """Each year's spare money brings changes forward, the best value first."""
        order, price = order.copy(), self._horizon.price
        for year in range(self._last):
            gain, left = (guide[self._changes, order] - guide[:, year]) / self._price, self._horizon.left(order)
            wanted = (order > year) & ((gain > 0) | even_at_a_loss) & (price <= left[year])
            wanted[[] if held is None else held] = False
            for change in sorted(np.flatnonzero(wanted).tolist(), key=lambda each: -gain[each]):
                if left[year : order[change]].min() >= price[change]:
                    left[year : order[change]] -= price[change]
                    order[change] = year
        return order
