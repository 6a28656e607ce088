"""The bus within one process: a pool of threads. Kernels free the GIL, so the threads use every core."""

import contextlib
import queue
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from caretier.bus.interface import SERVICE_OF_WORK, AbandonedError, Answerer, Blobs, digest
from caretier.v1.jobs_pb2 import Job, JobResult


class MemoryBlobs:
    def __init__(self) -> None:
        self._blobs: dict[str, bytes] = {}

    def put_blob(self, data: bytes) -> str:
        name = digest(data)
        self._blobs[name] = data
        return name

    def get_blob(self, name: str) -> bytes:
        return self._blobs[name]


class LocalBus:
    def __init__(self, services: Mapping[str, Answerer], blobs: Blobs, workers: int) -> None:
        self.blobs = blobs
        self._services = services
        self._pool = ThreadPoolExecutor(workers, thread_name_prefix="caretier-worker")
        self._results: dict[str, queue.SimpleQueue[JobResult]] = {}
        self._closed = threading.Event()

    def publish(self, job: Job) -> None:
        service = self._services[SERVICE_OF_WORK[str(job.WhichOneof("work"))]]
        results = self._results.setdefault(job.run_id, queue.SimpleQueue())
        self._pool.submit(lambda: results.put(service(job, self._checkpoint)))

    def next_result(self, run_id: str) -> JobResult:
        while True:
            # A wait with no end cannot be broken by Ctrl-C on every system.
            with contextlib.suppress(queue.Empty):
                return self._results[run_id].get(timeout=0.2)

    def close(self) -> None:
        """Drop the jobs that wait, and stop those that run at their next checkpoint."""
        self._closed.set()
        self._pool.shutdown(cancel_futures=True)

    def _checkpoint(self) -> None:
        if self._closed.is_set():
            raise AbandonedError
