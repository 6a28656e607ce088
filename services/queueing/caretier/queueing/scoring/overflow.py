"""Whether patients overflow between small hospitals, where the retry model may be far out.

The model takes hospitals to be independent. But overflow comes in bursts, and a patient who balks at k arrives at j
just when k's other patients do. While k is full, j gets about this many more patients an hour than its mean:

    δ_kj = q_kj × min(λ_k·(1 − B_k), √(λ_k / τ))

q_kj is the share of k's balking patients who try j next. √(λ_k / τ) is the standard deviation of k's arrival rate over
τ, the longer of the two hospitals' longest stays. In a city the bursts are spread thinly, and δ is a small part of λ_j.
"""

import numpy as np
from scipy import sparse

from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.domain.layouts import Queues
from caretier.queueing.network.retry import Flows

# Only the hospitals that lose the most patients are looked at, up to this many, and the others are taken to be alike.
_MOST_SOURCES = 48
# Of a network with more pairs than this, every nth segment stands for n.
_MOST_PAIRS = 200_000


def bursty_share(flows: Flows, demand: Floats, queues: Queues, hospitals: Indexes) -> float:
    """The share of patients who try another hospital, each counted by δ_kj / (λ_j + δ_kj)."""
    rates, balks = np.maximum(flows.rates, 1e-300), flows.rates * flows.balking
    if not balks.sum() > 0:
        return 0.0
    k = np.argsort(-balks)[:_MOST_SOURCES]
    onward = _onward(*_thinned(flows, demand), k)
    onward[k, np.arange(len(k))] = 0
    stay = np.maximum((queues.max_wait + 1 / queues.service_rate)[hospitals], 1e-9)
    spread = np.sqrt(rates[k] / np.maximum(stay[k], stay[:, None]))
    burst = onward / rates[k] * np.minimum(rates[k] - balks[k], spread)
    bursty = (onward * flows.balking[k] * burst / (rates[:, None] + burst)).sum()
    return float(bursty / balks[k].sum() * balks.sum() / demand.sum())


def _thinned(flows: Flows, demand: Floats) -> tuple[Flows, Floats]:
    choices = flows.choices
    if (step := len(choices.hospital) // _MOST_PAIRS + 1) == 1:
        return flows, demand
    # Drawn, since a fixed step could meet only one class.
    kept = np.sort(np.random.default_rng(0).choice(len(demand), len(demand) // step + 1, replace=False))
    sizes = np.diff(choices.start)[kept].astype(np.int64)
    start = np.append(0, np.cumsum(sizes))
    pairs = np.arange(start[-1]) + np.repeat(choices.start[kept] - start[:-1], sizes)
    by_pair = {name: getattr(choices, name)[pairs] for name in ("hospital", "probability", "without_favourite")}
    thinned = flows._replace(choices=choices._replace(start=start, **by_pair), visits=flows.visits[pairs])
    return thinned, demand[kept] * (demand.sum() / (demand[kept].sum() or 1))


def _onward(flows: Flows, demand: Floats, sources: Counts) -> Floats:
    """By j, and by k among the sources: the patients an hour who arrive at k, and would try j next."""
    choices, shape = flows.choices, (len(demand), len(flows.rates))
    segment = np.repeat(np.arange(len(demand)), np.diff(choices.start))
    is_favourite = np.diff(segment, prepend=-1) > 0
    if choices.ranked:
        pairs = np.flatnonzero(~is_favourite)
        arrivals, places = demand[segment[pairs]] * flows.visits[pairs - 1], choices.hospital[[pairs, pairs - 1],]
        return np.asarray(sparse.csc_array((arrivals, places), (shape[1], shape[1]))[:, sources].toarray())

    def table(values: Floats) -> sparse.csr_array:
        return sparse.csr_array((values, choices.hospital, choices.start), shape)

    # 1 − p can round to 0 for a segment's favourite, so its second choices are taken from `without_favourite`.
    first = demand[segment] * choices.probability
    others = first / np.where(is_favourite, np.inf, 1 - choices.probability)
    parts = ((choices.without_favourite, first * is_favourite), (choices.probability, others))
    return np.asarray(sum(table(then).T @ table(now)[:, sources].toarray() for then, now in parts))
