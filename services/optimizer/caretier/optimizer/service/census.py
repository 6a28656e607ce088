"""The whole deployment's metrics, read from JetStream at each scrape. Every replica gives the same."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Mapping

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from caretier.bus.interface import WORKER_SERVICES, UnavailableError
from caretier.bus.jetstream.jobs import JetStreamBus
from caretier.bus.jetstream.runs import RunStore
from caretier.bus.jetstream.storage import Storage
from caretier.domain.problems import RunError
from caretier.optimizer.run.history import stopped_as
from caretier.optimizer.service.ownership import last_record

_STATES = ("running", "finished", "failed", "cancelled", "interrupted")


class Census(Collector):
    def __init__(self, store: RunStore, storage: Storage, bus: JetStreamBus) -> None:
        self._store, self._storage, self._bus = store, storage, bus
        self._finished: set[str] = set()  # They never change, so each is read once.

    def describe(self) -> list[GaugeMetricFamily]:
        """Or registering would collect, before there is a connection."""
        return []

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """Without NATS these are left out, and not given as zero."""
        with contextlib.suppress(UnavailableError):
            depths = {service: self._bus.depth(service) for service in WORKER_SERVICES}
            yield _by("service", "queue_depth", "Jobs that wait, or that a worker has in hand.", depths)
            present = {service: not self._bus.unmanned[service]() for service in WORKER_SERVICES}
            yield _by("service", "queue_workers_present", "Whether any worker answers the roll call.", present)
            usage = self._storage.usage()
            yield GaugeMetricFamily("caretier_store_bytes", "One copy of every stream.", usage.used)
            if usage.limit is not None:
                yield GaugeMetricFamily("caretier_store_limit_bytes", "What the store can hold.", usage.limit)
            behind = usage.replicas_behind
            yield GaugeMetricFamily("caretier_stream_replicas_behind", "Replicas offline or not current.", behind)
            yield _by("state", "runs", "Runs that are stored.", self._states())

    def _states(self) -> dict[str, int]:
        listed, active = set(self._store.listed()), set(self._store.active())
        states = {run_id: self._state(run_id, run_id in active) for run_id in listed - self._finished}
        counts = Counter(states.values()) + Counter(finished=len(self._finished & listed))
        self._finished = self._finished & listed | {run_id for run_id, state in states.items() if state == "finished"}
        return {state: counts[state] for state in _STATES}

    def _state(self, run_id: str, active: bool) -> str:
        try:
            state = stopped_as(last_record(self._store.history(run_id))) or ("running" if active else "interrupted")
        except RunError:
            return "failed"
        return "failed" if state == "running" and self._store.is_full() else state


def _by(label: str, name: str, meaning: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"caretier_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
