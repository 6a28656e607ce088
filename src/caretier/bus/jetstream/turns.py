"""How calls take turns at a queue that is first come, first served.

A call keeps only a few jobs in the queue, and sends another, to the back, for each result. So a newcomer waits for a
few jobs of each other call, however many those calls have still to do.
"""

MOST_QUEUED = 32
# One in hand and one waiting, so that no worker is idle while a result travels. KEDA's threshold relies on this.
_FOR_EACH_THREAD = 2
# Short jobs go in deeper, since they are done faster than they can be replaced. This is how long they hold others up.
_SECONDS_QUEUED = 0.25


def places(threads: int, job_seconds: float | None) -> int:
    """How many jobs one call may have in a queue. `job_seconds` is how long its latest took, if any is done yet."""
    short = 0 if job_seconds is None else _SECONDS_QUEUED / max(job_seconds, 1e-6)
    return min(int(max(threads, 1) * (_FOR_EACH_THREAD + short)), MOST_QUEUED)
