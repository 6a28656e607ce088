"""The optimizer's side of the work queues."""

import contextlib
import functools
import queue
import re
import time
from collections import deque
from typing import cast

from nats.aio.msg import Msg
from nats.errors import NoRespondersError
from nats.js.api import ConsumerInfo
from prometheus_client import Counter

from caretier.bus.interface import WORKER_SERVICES, MissingBlobError, UnavailableError, service_of
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.blobs import Caches
from caretier.bus.jetstream.broker import Broker
from caretier.bus.jetstream.log import Log
from caretier.bus.jetstream.recent import Recent
from caretier.bus.jetstream.turns import places
from caretier.v1.jobs_pb2 import Job, JobResult

_SECONDS_BETWEEN_COUNTS = 1.0
_RESENT = Counter("caretier_jobs_resent", "Jobs sent again because they left their queue with no result.")


class JetStreamBus:
    def __init__(self, broker: Broker, service: str = "optimizer") -> None:
        self.broker = broker
        self.blobs = Caches(broker, service)
        self.queues = {service: Log(broker, layout.jobs(service)) for service in WORKER_SERVICES}
        self.unmanned = {
            name: Recent(functools.partial(self._nobody_answers, name), keep=True) for name in WORKER_SERVICES
        }
        self._threads, self._count_again = dict.fromkeys(WORKER_SERVICES, 0), dict.fromkeys(WORKER_SERVICES, 0.0)

    def open(self, run_id: str) -> "JetStreamChannel":
        return JetStreamChannel(self, run_id)

    def services_with_jobs(self, run_id: str) -> list[str]:
        return [service for service, jobs in self.queues.items() if jobs.keys(layout.job_key(run_id))]

    def waiting_for(self, run_id: str) -> str | None:
        return next((service for service in self.services_with_jobs(run_id) if self.unmanned[service]()), None)

    def drop_jobs(self, run_id: str) -> None:
        """A worker that finds its job gone from the queue stops computing."""
        for service in self.services_with_jobs(run_id):
            self.queues[service].delete(layout.job_key(run_id))

    def has_live_jobs(self, run_id: str) -> bool:
        """A job whose consumer has nothing waiting or in hand will never be delivered, so it does not count."""
        return any(map(self.depth, self.services_with_jobs(run_id)))

    def depth(self, service: str) -> int:
        """The jobs that wait for a worker, or that one has in hand."""
        info = self.broker.call(self._consumer(service))
        return (info.num_pending or 0) + (info.num_ack_pending or 0)

    def threads(self, service: str) -> int:
        """About how many its workers have. Each holds a job or asks for one. While NATS is slow, the last count."""
        if time.monotonic() >= self._count_again[service]:
            with contextlib.suppress(UnavailableError):
                info = self.broker.call(self._consumer(service), seconds=0.5)
                self._threads[service] = (info.num_ack_pending or 0) + (info.num_waiting or 0)
            self._count_again[service] = time.monotonic() + _SECONDS_BETWEEN_COUNTS
        return self._threads[service]

    def is_queued(self, service: str, sequence: int) -> bool:
        """Whether the job at this place in the stream is yet to be taken, while workers hold others."""
        info = self.broker.call(self._consumer(service))
        return bool(info.num_ack_pending and info.delivered and info.delivered.stream_seq < sequence)

    async def _consumer(self, service: str) -> ConsumerInfo:
        names = layout.stream(layout.jobs(service)), layout.consumer(service)
        return cast(ConsumerInfo, await self.broker.js.consumer_info(*names))

    def _nobody_answers(self, service: str) -> bool:
        async def ask() -> bool:
            try:
                await self.broker.client.request(layout.roll_call(service), timeout=1)
            except (NoRespondersError, TimeoutError):
                return True
            return False

        return self.broker.call(ask())


class JetStreamChannel:
    """Results are plain NATS messages, which can be lost. A job that has left its queue unanswered is sent again."""

    def __init__(self, bus: JetStreamBus, run_id: str) -> None:
        self._bus, self._run_id = bus, run_id
        self._arrived: queue.SimpleQueue[Msg] = queue.SimpleQueue()
        self._unanswered: dict[str, tuple[Job, int]] = {}  # Each with its place in the stream.
        self._job_seconds: float | None = None
        self._backlog: deque[Job] = deque()
        self._queues_were_empty = False
        self._subscription = bus.broker.call(bus.broker.client.subscribe(layout.results("*", run_id), cb=self._receive))

    def publish(self, job: Job) -> None:
        self._backlog.append(job)
        self._top_up()

    def _top_up(self) -> None:
        while self._backlog and self._has_place(service_of(self._backlog[0])):
            self._send(self._backlog.popleft())

    def _has_place(self, service: str) -> bool:
        return not self._unanswered or len(self._unanswered) < places(self._bus.threads(service), self._job_seconds)

    def _send(self, job: Job) -> None:
        self._unanswered[job.id] = job, 0  # A write that fails may still have been stored.
        self._queues_were_empty = False
        payload, headers = self._bus.blobs.wrap(job.SerializeToString())
        sequence = self._bus.queues[service_of(job)].put(layout.job_key(self._run_id), payload, headers=headers or None)
        self._unanswered[job.id] = job, sequence

    def next_result(self, seconds: float) -> JobResult | None:
        try:
            message = self._arrived.get(timeout=seconds)
        except queue.Empty:
            self._send_lost_jobs()
            self._top_up()  # Workers may have been added.
            return None
        try:
            result = JobResult.FromString(self._bus.blobs.unwrap(message.data, message.headers))
        except MissingBlobError:
            return None  # It was evicted on its way, so its job counts as lost.
        job, _ = self._unanswered.get(result.job_id, (None, 0))
        if job is None or message.subject != layout.results(service_of(job), self._run_id):
            return None  # A repeat, or one service answering for another.
        del self._unanswered[job.id]
        # The next batch may have jobs of another length.
        self._job_seconds = _seconds_of(message) if self._unanswered or self._backlog else None
        self._top_up()
        return result

    def waiting_for(self) -> str | None:
        return self._bus.waiting_for(self._run_id)

    def is_queued(self) -> bool:
        job, sequence = next(iter(self._unanswered.values()), (None, 0))
        return job is not None and self._bus.is_queued(service_of(job), sequence)

    def close(self) -> None:
        self._bus.broker.forget(self._subscription)
        if self._unanswered:
            with contextlib.suppress(UnavailableError):
                self._bus.drop_jobs(self._run_id)

    async def _receive(self, message: Msg) -> None:
        self._arrived.put(message)

    def _send_lost_jobs(self) -> None:
        """Only at the second sight of empty queues, since the last result may be on its way."""
        empty = not self._bus.has_live_jobs(self._run_id)
        lost, self._queues_were_empty = empty and self._queues_were_empty, empty
        if lost:
            self._bus.drop_jobs(self._run_id)
            _RESENT.inc(len(self._unanswered))
            for job, _ in list(self._unanswered.values()):
                self._send(job)


def _seconds_of(result: Msg) -> float | None:
    """A worker of an earlier release does not say."""
    said = (result.headers or {}).get(layout.SECONDS_HEADER, "")
    return float(said) if re.fullmatch(r"[0-9]+\.[0-9]+", said) else None
