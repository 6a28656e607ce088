"""The streams, subjects and buckets of a deployment. docs/deployment.md describes them."""

from nats.js import JetStreamContext, api
from nats.js.errors import NotFoundError

from caretier.bus.interface import COMPUTATION_VERSION, WORKER_SERVICES

EVENTS, INDEX, LEASES = "events", "index", "leases"
HISTORY_BUCKET, CACHE_BUCKET = "CARETIER_HISTORY", "CARETIER_CACHE"

DAY = 24 * 3600
# A job whose worker has been silent for this long goes to another.
ACK_SECONDS = 4


def stream(log: str) -> str:
    return f"CARETIER_{log.upper().replace('.', '_')}"


def prefix(log: str) -> str:
    return f"caretier.{log}."


def jobs(service: str) -> str:
    return f"jobs.{service}"


def job_key(run_id: str) -> str:
    """The version is in the subject, so that a worker of another version never sees the job."""
    return f"v{COMPUTATION_VERSION}.{run_id}"


def consumer(service: str) -> str:
    return f"{service}-v{COMPUTATION_VERSION}"


def results(service: str, run_id: str) -> str:
    return f"caretier.results.{service}.{run_id}"


def roll_call(service: str) -> str:
    return f"caretier.workers.{service}.v{COMPUTATION_VERSION}"


async def create(js: JetStreamContext) -> None:
    """Make whatever is missing. What exists is left as its operators have set it."""
    existing = {info.config.name for info in await js.streams_info()}
    for config in (
        _stream(EVENTS, deny_delete=True),
        _stream(INDEX),
        _stream(LEASES, max_msgs_per_subject=1),
        *(_stream(jobs(name), retention=api.RetentionPolicy.WORK_QUEUE, max_age=DAY) for name in WORKER_SERVICES),
    ):
        if config.name not in existing:
            await js.add_stream(config)
    for bucket, lifetime in ((HISTORY_BUCKET, None), (CACHE_BUCKET, 7 * DAY)):
        if f"OBJ_{bucket}" not in existing:
            await js.create_object_store(bucket, api.ObjectStoreConfig(storage=api.StorageType.FILE, ttl=lifetime))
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
