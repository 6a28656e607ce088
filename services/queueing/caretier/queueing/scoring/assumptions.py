"""Plans by formula under a scenario's other assumptions."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from caretier.choice.weights import weigh
from caretier.domain.arrays import Indexes
from caretier.domain.layouts import Batch
from caretier.domain.model.verdict import Verdict
from caretier.domain.scenario.scenario import Scenario, coefficients_of, futures_of
from caretier.queueing.scoring.scorer import Scorer


def under_each(scenario: Scenario, plans: Batch, checkpoint: Callable[[], None]) -> Iterator[tuple[str, Verdict]]:
    """As things stand, with no name, and then under each assumption. Only the plans' own hospitals are weighed."""
    options = scenario.options
    narrow = scenario.changing_only({*options.site[plans.options].tolist(), *options.site[options.promised].tolist()})
    if scenario.settings.required:
        narrow = replace(narrow, settings=scenario.settings)
    used = np.append(options.hospitals(()), plans.options[options.tier[plans.options] > 0])
    scorer = Scorer(narrow, weigh(narrow, used))
    yield "", scorer.verdict(plans, "retry")
    for name in narrow.assumptions:
        checkpoint()
        yield name, _scorer_under(scorer, name, used).verdict(plans, "retry")


class LastAssumption:
    """Keeps the scorer of one assumption at a time, since each may have weights of its own."""

    def __init__(self, scorer: Scorer) -> None:
        self._base, self._name, self._scorer, self._lock = scorer, "", scorer, threading.Lock()

    def scorer(self, name: str) -> Scorer:
        with self._lock:
            if name != self._name:
                self._name, self._scorer = "", self._base  # The last one's memory is freed first.
                self._name, self._scorer = name, _scorer_under(self._base, name)
            return self._scorer


def _scorer_under(scorer: Scorer, name: str, hospitals: Indexes | None = None) -> Scorer:
    assumed = scorer.scenario.assuming(name)
    ours, theirs = ([*map(coefficients_of, (each.present, *futures_of(each)))] for each in (scorer.scenario, assumed))
    return scorer.alike(assumed) if ours == theirs else Scorer(assumed, weigh(assumed, hospitals))
