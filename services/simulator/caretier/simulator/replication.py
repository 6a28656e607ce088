"""One replication of a plan, by either engine: in every future, with patients who may know the waits."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from caretier.choice.weights import weights_at_size, weights_by_future, weights_knowing_waits
from caretier.domain.layouts import Weights
from caretier.domain.results.figures import Formula
from caretier.domain.results.samples import Sample, expected_sample
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import Simulation
from caretier.queueing.scoring.assessment import assess
from caretier.simulator import compiled, simpy_engine
from caretier.simulator.picks import LastPicks


class Replicator:
    """Holds what is worked out once for a scenario. Safe to use from many threads."""

    def __init__(self, scenario: Scenario, weights: Weights) -> None:
        self._scenario, self._futures = scenario, weights_by_future(scenario, weights)
        self._latest: tuple[Changes, list[Formula | None]] | None = None
        self._engines: dict[str, Callable[..., Sample]] = {
            "compiled": functools.partial(compiled.replicate, last=LastPicks()),
            "simpy": simpy_engine.replicate,
        }

    def replicate(
        self, changes: Changes, engine: str, seed: int, checkpoint: Callable[[], None], length: Simulation | None = None
    ) -> Sample:
        """Every future gets the same seed. `length` stands in for the scenario's."""
        parts = []
        for (future, weights), formula in zip(self._futures, self._formulas(changes), strict=True):
            backlog: Sequence[float] = ()
            if length:
                future = replace(future, settings=future.settings.model_copy(update={"simulation": length}))
            weights = weights_at_size(future, weights, future.options.hospitals(changes))
            if formula and future.settings.aversion:
                # The equilibrium holds busy queues at the edge of overload, where they take hundreds of hours to fill.
                backlog = () if future.settings.opening_hours else formula.hospital_waits
                weights = weights_knowing_waits(
                    future, weights, future.options.hospitals(changes), np.array(formula.hospital_waits)
                )
            parts.append(
                replace(self._engines[engine](future, weights, changes, seed, checkpoint, backlog), formula=formula)
            )
        return expected_sample(parts, self._scenario.settings.weights) if self._scenario.futures else parts[0]

    def _formulas(self, changes: Changes) -> list[Formula | None]:
        """A plan's replications come one after another."""
        if (latest := self._latest) is None or latest[0] != changes:
            self._latest = latest = (changes, [_formula(*each, changes) for each in self._futures])
        return latest[1]


def _formula(scenario: Scenario, weights: Weights, changes: Changes) -> Formula | None:
    settings = scenario.settings
    if not (settings.aversion or settings.opening_hours or settings.has_general_service):
        return None
    figures = assess(scenario, weights, changes, "retry").figures
    waits = {name: tier.mean_wait for name, tier in sorted(figures.tiers.items()) if tier.mean_wait is not None}
    return Formula(figures.objective, waits, tuple(each.mean_wait for each in figures.hospitals))
