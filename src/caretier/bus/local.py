"""The bus within one process: a pool of threads. Kernels free the GIL, so the threads use every core."""

import queue
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from caretier.bus.interface import AbandonedError, Answerer, Blobs, service_of
from caretier.v1.jobs_pb2 import Job, JobResult


class LocalBus:
    def __init__(self, services: Mapping[str, Answerer], blobs: Blobs, workers: int) -> None:
        self.blobs = blobs
        self._services = services
        self._pool = ThreadPoolExecutor(workers, thread_name_prefix="caretier-worker")

    def open(self, run_id: str) -> "LocalChannel":
        return LocalChannel(self._services, self._pool)

    def close(self) -> None:
        """A job that is inside a kernel is not waited for."""
        self._pool.shutdown(wait=False, cancel_futures=True)


class LocalChannel:
    def __init__(self, services: Mapping[str, Answerer], pool: ThreadPoolExecutor) -> None:
        self._services, self._pool = services, pool
        self._results: queue.SimpleQueue[JobResult] = queue.SimpleQueue()
        self._closed = threading.Event()

    def publish(self, job: Job) -> None:
        self._pool.submit(self._work, self._services[service_of(job)], job)

    def next_result(self, seconds: float) -> JobResult | None:
        try:
            return self._results.get(timeout=seconds)
        except queue.Empty:
            return None

    def waiting_for(self) -> None:
        """Every service is in this process."""

    def is_queued(self) -> bool:
        """Each call has threads of its own."""
        return False

    def close(self) -> None:
        self._closed.set()

    def _work(self, service: Answerer, job: Job) -> None:
        self._checkpoint()
        self._results.put(service(job, self._checkpoint))

    def _checkpoint(self) -> None:
        if self._closed.is_set():
            raise AbandonedError
