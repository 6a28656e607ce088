"""A run's result depends on its scenario, settings and seed, and on nothing else."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from caretier.bus.local import MemoryBlobs
from caretier.client import Client, RunError, embedded
from caretier.domain.requests import OptimizeRequest
from caretier.ledger import chain
from caretier.optimizer.service.runs import Run


class MemoryHistory(MemoryBlobs):
    def __init__(self):
        super().__init__()
        self.events = []

    def append(self, event):
        self.events.append(event)

    def records(self):
        return list(chain.follow(self.events, self.get_blob))


class UnrulyBus:
    """Holds results back, and hands them out in any order, often twice."""

    def __init__(self, bus, seed):
        self.bus, self.blobs, self.rng = bus, bus.blobs, random.Random(seed)
        self.due, self.held = 0, []

    def publish(self, job):
        self.bus.publish(job)
        self.due += 1

    def next_result(self, run_id):
        while self.due and (not self.held or self.rng.random() < 0.7):
            self.held.append(self.bus.next_result(run_id))
            self.due -= 1
        self.rng.shuffle(self.held)
        return self.held[-1] if self.rng.random() < 0.4 else self.held.pop()


class CrashError(Exception):
    pass


def outcome(result):
    return result.plan, result.best, result.baseline, result.effort


def undisturbed_facts(scenario):
    history = MemoryHistory()
    with embedded.local_bus(1) as bus:
        Run.start(history, "run", scenario, OptimizeRequest("paper", 1, "compiled")).drive(bus, history, lambda _: None)
    return [record.fact.SerializeToString(deterministic=True) for record in history.records()]


@pytest.mark.parametrize("seed", range(3))
def test_unruly_results_and_a_restart_after_every_event_change_nothing(town, seed):
    history = MemoryHistory()
    run = Run.start(history, "run", town, OptimizeRequest("paper", 1, "compiled"))
    with embedded.local_bus(2) as local:
        bus = UnrulyBus(local, seed)
        while run.state.outcome is None:
            known = len(history.events)

            def crash_after_one_event(_, known=known):
                if len(history.events) > known:
                    raise CrashError

            run = Run.restore(history.records(), history.get_blob)
            with pytest.raises(CrashError):
                run.drive(bus, history, crash_after_one_event)
    assert [record.fact.SerializeToString(deterministic=True) for record in history.records()] == undisturbed_facts(
        town
    )


def test_one_worker_and_two_give_the_same_result_and_another_seed_does_not(shanghai):
    short = shanghai.with_settings({"search.generations": 20, "simulation.warm_up": 2, "simulation.hours": 3})
    one, two = (Client(workers=workers).optimize(short, seed=7) for workers in (1, 2))
    assert outcome(one) == outcome(two) == outcome(Client().replay(two.run))
    assert Client().optimize(short, seed=8).plan != one.plan


def test_runs_side_by_side_ignore_each_other_and_the_global_generator(town, town_run):
    done = threading.Event()

    def meddle():
        while not done.wait(0.0005):
            random.seed(random.random())

    with ThreadPoolExecutor(3) as pool:
        pool.submit(meddle)
        try:
            results = list(pool.map(Client().optimize, [town, town]))
        finally:
            done.set()
    assert [outcome(result) for result in results] == [outcome(town_run)] * 2


def test_a_small_run_completes_on_the_simpy_engine(town):
    result = Client().optimize(town.with_settings({"simulation.warm_up": 5, "simulation.hours": 20}), engine="simpy")
    assert (result.status, result.engine, result.effort.simulations) == ("finished", "simpy", 13)


def test_a_job_that_fails_fails_the_run_and_the_file_says_why(town, monkeypatch):
    def run_out_of_memory(job, context):
        raise MemoryError

    monkeypatch.setitem(embedded.HANDLERS, "simulator", run_out_of_memory)
    with pytest.raises(RunError, match="not enough memory"):
        Client().optimize(town, out="run.duckdb")
    shown = Client().show("run.duckdb")
    assert (shown.status, shown.plan, shown.effort.generations) == ("failed", None, 12)
    assert "not enough memory" in shown.failure
