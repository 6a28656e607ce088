"""Tries every affordable order. Orders share their years' networks, so few need solving."""

import numpy as np

from caretier.domain.arrays import Counts
from caretier.queueing.scheduling.horizon import Found, Horizon, best_of

# Orders × (changes + years), which bounds the memory.
_MOST_CELLS = 6_000_000


def best_of_every_order(horizon: Horizon, most_solves: int) -> Found | None:
    """None if there are too many. Of equal orders, it is the one that buys the first changes soonest."""
    if (orders := _affordable_orders(horizon)) is None:
        return None
    years = []
    for year in horizon.years:
        networks = horizon.in_effect(orders, year)
        # The extra flag keeps a key from being empty.
        keys = np.packbits(np.column_stack([networks, np.ones(len(orders), bool)]), axis=1)
        _, first, which = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True)
        years.append((networks[first], which))
        if (most_solves := most_solves - len(first)) < 0:
            return None
    values = sum(horizon.values(year, networks)[which] for year, (networks, which) in enumerate(years))
    return Found(orders[best_of(np.asarray(values))].astype(np.int64), len(orders))


def _affordable_orders(horizon: Horizon) -> Counts | None:
    """One change at a time. The last year can pay for all the rest, so the count never falls."""
    years = np.arange(len(horizon.funds))
    orders, left = np.zeros((1, 0), np.int8), horizon.funds[None, :]
    for price in horizon.price:
        fits = np.minimum.accumulate(left[:, ::-1], axis=1)[:, ::-1] >= price
        fits[:, -1] = True
        if fits.sum() * (len(horizon.price) + len(horizon.years)) > _MOST_CELLS:
            return None
        row, year = np.nonzero(fits)
        orders = np.column_stack([orders[row], year.astype(np.int8)])
        left = left[row] - price * (years >= year[:, None])
    return orders.astype(np.int64)
