"""How many threads are worth running."""

import math
import os
from pathlib import Path

from caretier.runtime.control_groups import limits_of


def usable_cores(root: Path = Path("/")) -> int:
    """A container sees all of its node's cores, and is throttled to its quota. Part of a core is rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = limits_of("cpu", ("cpu.cfs_quota_us", "cpu.cfs_period_us"), "cpu.max", root)
    return min([cores, *(math.ceil(quota / period) for quota, period in quotas)])
