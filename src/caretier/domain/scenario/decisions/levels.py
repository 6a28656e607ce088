"""A level is an option with other than its base number of servers."""

from typing import NamedTuple

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Counts, Flags, Floats, Indexes
from caretier.domain.problems import InputError, Problem


class Levels(NamedTuple):
    """They are the present's in every future, so that a plan means the same in each."""

    base: Indexes  # By level: the option that it varies. Each one's levels are together, and rise.
    added: Counts  # By level: its servers, less its base's.
    base_servers: Floats  # By base option.


def list_levels(servers: Floats, least: Floats, most: Floats, step: Floats, varies: Flags) -> Levels:
    """Arguments are by base option. A bound of NaN is the base."""
    first = np.ceil(np.nan_to_num(least - servers) / step).astype(np.int64)
    last = np.floor(np.nan_to_num(most - servers) / step).astype(np.int64)
    counts = np.where(varies, np.maximum(last - first + 1, 0), 0)
    if (total := counts.sum()) > limits.MAX_LEVELS + len(counts):
        fault = f"hospitals could have {total:,} numbers of servers in all, and the limit is {limits.MAX_LEVELS:,}"
        fix = "Raise server_step, or bring min_servers and max_servers closer."
        raise InputError(Problem("", "tiers", fault, fix, "too_large"))
    base = np.repeat(np.arange(len(counts), dtype=np.uint32), counts)
    steps = first[base] + np.arange(total) - (np.cumsum(counts) - counts)[base]
    return Levels(base[steps != 0], (steps * step[base]).astype(np.int64)[steps != 0], servers)
