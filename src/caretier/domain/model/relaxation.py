"""How long queues that start empty take to fill, by a diffusion on the room that each has.

A hospital has room for K = c·μ·max_wait waiting patients. Their number drifts by d = λ − c·μ an hour, with the variance
v = λ + min(λ, c·μ)·cv². It forgets its start at the rate d² / 2v + π²·v / 2K², whose inverse is the relaxation time.
"""

import math
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Queues


class Filling(NamedTuple):
    """By hospital."""

    hours: Floats  # The relaxation time, or in overload the time to fill, if that is longer.
    waiting: Floats  # Roughly how many patients wait there in the end.

    def bias(self, warm_up: float, hours: float) -> float:
        """The share by which the network's waiting reads low, over the hours after a warm-up."""
        lacking = self.hours / hours * np.exp(-warm_up / self.hours) * -np.expm1(-hours / self.hours)
        return float(self.waiting @ lacking / self.waiting.sum()) if self.waiting.any() else 0.0

    def warm_up_for(self, bias: float, hours: float) -> float:
        """About the least that leaves no more than this bias."""
        warm_up = float(self.hours.min(initial=0)) or 1e-3
        while self.bias(warm_up, hours) > bias:
            warm_up *= 1.1
        return warm_up


def filling_of(queues: Queues, hospitals: Indexes, rates: Floats) -> Filling:
    """At these arrival rates. Hospitals with no queue or no patients are left out."""
    busy = np.isfinite(queues.service_rate[hospitals]) & (rates > 0)
    hospitals, rates = hospitals[busy], rates[busy]
    capacity = (queues.service_rate * queues.servers)[hospitals]
    room, drift = capacity * queues.max_wait[hospitals], rates - capacity
    variance = rates + np.minimum(rates, capacity) * queues.service_cv[hospitals] ** 2
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        relaxation = 1 / (drift**2 / (2 * variance) + math.pi**2 * variance / (2 * room**2))
        to_fill = np.where(drift > 0, np.fmin(room / (2 * drift), room**2 / (2 * variance)), 0)
        from_the_edge = np.fmin(variance / (2 * np.abs(drift)), room / 2)
    # With many servers, a queue forms only near saturation (Sakasegawa's approximation).
    chance = np.minimum(rates / capacity, 1) ** (np.sqrt(2 * (queues.servers[hospitals] + 1)) - 1)
    waiting = np.where(drift > 0, room - from_the_edge, chance * from_the_edge)
    return Filling(np.maximum(relaxation, to_fill) + 1 / queues.service_rate[hospitals], waiting)
