"""Drives a run: ask the method for a step, get the answers, record them, fold them, and ask again."""

import platform
import secrets
from datetime import UTC, datetime
from importlib import metadata

from caretier.bus.interface import COMPUTATION_VERSION, Bus, History
from caretier.domain.problems import CaretierError
from caretier.domain.requests import OptimizeRequest, Watcher
from caretier.domain.scenario import Scenario
from caretier.ledger import chain
from caretier.optimizer import methods
from caretier.optimizer.service.dispatch import Dispatcher
from caretier.optimizer.state import RunState, fold
from caretier.v1.events_pb2 import Fact, RunFailed, RunStarted
from caretier.wire.scenario import encode_scenario


def new_run_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"


class Run:
    """A state, and the last event that was folded into it."""

    def __init__(self, state: RunState, last: chain.Record) -> None:
        self.state, self.last = state, last

    @classmethod
    def start(cls, history: History, run_id: str, scenario: Scenario, request: OptimizeRequest) -> "Run":
        stored = encode_scenario(scenario)
        started = RunStarted(
            scenario=history.put_blob(stored),
            method=methods.AUTO if request.method == "auto" else request.method,
            seed=request.seed,
            engine=request.engine,
            versions=_versions(),
        )
        first = chain.append(history, run_id, Fact(run_started=started), after=None)
        return cls(fold([first.fact], lambda _: stored), first)

    @classmethod
    def restore(cls, records: list[chain.Record], read_blob: chain.ReadBlob) -> "Run":
        return cls(fold((record.fact for record in records), read_blob), records[-1])

    def drive(self, bus: Bus, history: History, watch: Watcher) -> None:
        """Go on to the end. A failure is recorded, and raised."""

        def record(fact: Fact) -> None:
            self.last = chain.append(history, self.last.run_id, fact, after=self.last)
            self.state.apply(fact)
            watch(methods.progress(self.state))

        watch(methods.progress(self.state))
        dispatcher = Dispatcher(bus, self.last.run_id, self.state.scenario)
        try:
            while (step := methods.next_step(self.state)) is not None:
                if isinstance(step, Fact):
                    record(step)
                    continue
                for task, result in zip(step, dispatcher.results([task.job for task in step]), strict=True):
                    record(task.record(result))
        except CaretierError as error:
            record(Fact(run_failed=RunFailed(reason=str(error))))
            raise


def _versions() -> dict[str, str]:
    packages = ("caretier", "deap", "duckdb", "numba", "numpy", "protobuf", "scipy", "simpy")
    return {name: metadata.version(name) for name in packages} | {
        "computation": str(COMPUTATION_VERSION),
        "python": platform.python_version(),
        "machine": platform.machine(),
    }
