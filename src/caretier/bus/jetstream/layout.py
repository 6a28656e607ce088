"""The streams and subjects of a deployment. docs/reference/services.md describes them."""

import re

from nats.js import JetStreamContext, api
from nats.js.errors import NotFoundError

from caretier.bus.interface import COMPUTATION_VERSION, WORKER_SERVICES

EVENTS, BLOBS, INDEX, LEASES = "events", "blobs", "index", "leases"
# Object stores that earlier releases wrote. They are still read.
OLD_HISTORY, OLD_CACHE = "CARETIER_HISTORY", "CARETIER_CACHE"

DAY = 24 * 3600
# A job whose worker has been silent for this long goes to another.
ACK_SECONDS = 4
# On a result: how long its job took.
SECONDS_HEADER = "Caretier-Seconds"

# Text from outside reaches a subject or a path only if it passes one of these.
is_hash = re.compile(r"[0-9a-f]{64}").fullmatch
is_run_id = re.compile(r"[0-9a-f-]{1,40}").fullmatch


def stream(log: str) -> str:
    return f"CARETIER_{log.upper().replace('.', '_')}"


def prefix(log: str) -> str:
    return f"caretier.{log}."


def jobs(service: str) -> str:
    return f"jobs.{service}"


def cache(service: str) -> str:
    return f"cache.{service}"


def job_key(run_id: str) -> str:
    """The version is in the subject, so that a worker of another version never sees the job."""
    return f"v{COMPUTATION_VERSION}.{run_id}"


def consumer(service: str) -> str:
    return f"{service}-v{COMPUTATION_VERSION}"


def results(service: str, run_id: str) -> str:
    return f"caretier.results.{service}.{run_id}"


def roll_call(service: str) -> str:
    return f"caretier.workers.{service}.v{COMPUTATION_VERSION}"


def streams() -> list[api.StreamConfig]:
    return [
        _stream(EVENTS, deny_delete=True),
        _stream(BLOBS, deny_delete=True, max_msgs_per_subject=1),
        _stream(INDEX),
        _stream(LEASES, max_msgs_per_subject=1),
        *(_stream(jobs(name), retention=api.RetentionPolicy.WORK_QUEUE, max_age=DAY) for name in WORKER_SERVICES),
        *(_stream(cache(name), max_msgs_per_subject=1, max_age=7 * DAY) for name in ("optimizer", *WORKER_SERVICES)),
    ]


async def create(js: JetStreamContext, replicas: int) -> None:
    """Make whatever is missing. What exists is left as its operators have set it, unless it has too few replicas."""
    for config in streams():
        try:
            existing = (await js.stream_info(str(config.name))).config
        except NotFoundError:
            await js.add_stream(config.evolve(num_replicas=replicas))
        else:
            if (existing.num_replicas or 1) < replicas:
                await js.update_stream(existing.evolve(num_replicas=replicas))
    for name in WORKER_SERVICES:
        try:
            await js.consumer_info(stream(jobs(name)), consumer(name))
        except NotFoundError:
            await js.add_consumer(
                stream(jobs(name)),
                durable_name=consumer(name),
                filter_subject=prefix(jobs(name)) + job_key("*"),
                ack_policy=api.AckPolicy.EXPLICIT,
                ack_wait=ACK_SECONDS,
            )


def _stream(log: str, **options: object) -> api.StreamConfig:
    config = api.StreamConfig(name=stream(log), subjects=[f"{prefix(log)}>"], storage=api.StorageType.FILE)
    return config.evolve(**options)
