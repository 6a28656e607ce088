"""A service's side of its work queue."""

import asyncio
import contextlib
import logging
import threading
import time

import nats.errors
from google.protobuf.message import DecodeError
from nats.aio.msg import Msg
from nats.js import JetStreamContext
from prometheus_client import Counter, Gauge, Histogram

from caretier.bus.interface import AbandonedError, Answerer, Checkpoint, UnavailableError
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.jobs import JetStreamBus
from caretier.bus.jetstream.recent import Recent
from caretier.domain.problems import RunError
from caretier.v1.jobs_pb2 import Job, JobResult

_log = logging.getLogger(__name__)
MOST_DELIVERIES = 5
_PULSE_SECONDS = 0.5

_BUCKETS = (0.005, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 120, 600)
_SECONDS = Histogram("caretier_job_seconds", "Time to compute a job.", ["service", "kind"], buckets=_BUCKETS)
_FAILURES = Counter("caretier_job_failures", "Jobs answered with a failure.", ["service"])
_REDELIVERIES = Counter("caretier_job_redeliveries", "Jobs that another worker took and did not finish.", ["service"])
_THREADS = Gauge("caretier_worker_threads", "Jobs that this process can do at once.")


class Workers:
    """Threads that each take one job at a time. Any number of processes can do so beside them."""

    def __init__(self, bus: JetStreamBus, service: str, answer: Answerer, threads: int) -> None:
        self._bus, self._broker, self._service, self._answer = bus, bus.broker, service, answer
        self._stream = layout.stream(layout.jobs(service))
        self._stopping, self._out_of_time = threading.Event(), threading.Event()
        self._failures, self._redeliveries = _FAILURES.labels(service), _REDELIVERIES.labels(service)
        _THREADS.set(threads)
        self.ready = Recent(self._reaches_queue, keep=True)
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(threads)]
        for thread in self._threads:
            thread.start()

    def stop(self, grace: float) -> None:
        """Take no more jobs. One that outlasts the grace is dropped, for its run to send again."""
        self._stopping.set()
        deadline = time.monotonic() + grace
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))
        self._out_of_time.set()
        for thread in self._threads:
            thread.join(2)

    def _reaches_queue(self) -> bool:
        """The optimizer creates it."""
        try:
            self._bus.depth(self._service)
        except UnavailableError:
            return False
        return True

    def _work(self) -> None:
        puller = None
        while not self._stopping.is_set():
            try:
                puller = puller or self._broker.call(self._subscribe())
                if taken := self._broker.call(self._take(puller)):
                    self._do(*taken)
            except UnavailableError:
                self._stopping.wait(0.25)

    async def _subscribe(self) -> JetStreamContext.PullSubscription:
        async def present(call: Msg) -> None:
            await call.respond(b"")

        await self._broker.client.subscribe(layout.roll_call(self._service), queue="workers", cb=present)
        return await self._broker.js.pull_subscribe_bind(layout.consumer(self._service), self._stream)

    async def _take(self, puller: JetStreamContext.PullSubscription) -> tuple[Msg, threading.Event] | None:
        """A job, and a flag that is set once it is over or unwanted."""
        try:
            messages = await puller.fetch(1, timeout=1)
        except TimeoutError:
            return None
        if not messages:
            return None
        over = threading.Event()
        pulse = asyncio.create_task(self._pulse(messages[0], over))
        _pulses.add(pulse)
        pulse.add_done_callback(_pulses.discard)
        return messages[0], over

    async def _pulse(self, message: Msg, over: threading.Event) -> None:
        """Keep the job from going to another worker, for as long as it is still in the queue."""
        await asyncio.sleep(_PULSE_SECONDS)
        while not over.is_set():
            with contextlib.suppress(nats.errors.Error, OSError):
                await message.in_progress()
                if not await self._bus.queues[self._service].holds(message.metadata.sequence.stream):
                    over.set()
            await asyncio.sleep(_PULSE_SECONDS)

    def _do(self, message: Msg, over: threading.Event) -> None:
        def checkpoint() -> None:
            if over.is_set() or self._out_of_time.is_set():
                raise AbandonedError

        run_id, began = message.subject.rpartition(".")[2], time.monotonic()
        try:
            job = Job.FromString(self._bus.blobs.unwrap(message.data, message.headers))
            result = self._result(job, message.metadata.num_delivered, checkpoint)
            payload, headers = self._bus.blobs.wrap(result.SerializeToString())
            headers[layout.SECONDS_HEADER] = f"{time.monotonic() - began:.6f}"
            self._broker.call(self._reply(message, run_id, payload, headers))
        except AbandonedError:
            _log.info("job abandoned", extra={"run_id": run_id})
            # Its run sends it again if it is still wanted. A redelivery would count against the job.
            self._broker.call(message.ack())
        except (DecodeError, RunError):
            _log.error("dropped a message that is not a job", extra={"run_id": run_id})
            self._broker.call(message.term())
        finally:
            over.set()

    def _result(self, job: Job, deliveries: int, checkpoint: Checkpoint) -> JobResult:
        self._redeliveries.inc(deliveries > 1)
        with _SECONDS.labels(self._service, job.WhichOneof("work")).time():
            result = self._given_up(job) if deliveries > MOST_DELIVERIES else self._answer(job, checkpoint)
        self._failures.inc(result.HasField("failure"))
        return result

    def _given_up(self, job: Job) -> JobResult:
        """JetStream's own limit on deliveries would tell nobody."""
        reason = (
            f"A job was given to {self._service} workers {MOST_DELIVERIES} times, and none finished it."
            " They may be running out of memory, or NATS out of disk: see their logs."
        )
        _log.error(reason, extra={"run_id": job.run_id, "job_id": job.id})
        return JobResult(job_id=job.id, run_id=job.run_id, failure=reason)

    async def _reply(self, message: Msg, run_id: str, payload: bytes, headers: dict[str, str]) -> None:
        await self._broker.client.publish(layout.results(self._service, run_id), payload, headers=headers)
        await message.ack()


# The loop keeps only weak references to its tasks.
_pulses: set[asyncio.Task[None]] = set()
