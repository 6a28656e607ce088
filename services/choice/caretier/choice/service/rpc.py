"""ChoiceService."""

from collections.abc import Mapping, Sequence

import grpc
import numpy as np

from caretier.choice.probabilities import arrival_rates, choose
from caretier.choice.referrals import demand_without_balking
from caretier.choice.service.jobs import fit_choice
from caretier.choice.weights import weigh, weights_at_size, weights_knowing_waits
from caretier.domain import limits
from caretier.domain.arrays import Floats
from caretier.domain.checks.catalogue import scenario_warnings
from caretier.domain.checks.idle_keys import unused_arguments
from caretier.domain.problems import Problem, quote, refuse, some_of
from caretier.domain.scenario.scenario import Scenario
from caretier.runtime.calls import Turns
from caretier.runtime.memory import EVALUATION, check_memory
from caretier.v1 import choice_pb2 as pb
from caretier.v1 import choice_pb2_grpc
from caretier.wire.codec import encode_field
from caretier.wire.requests import read_changes, read_scenario


class Choice(choice_pb2_grpc.ChoiceServiceServicer):
    def __init__(self, turns: Turns) -> None:
        self._turns = turns

    def Choose(self, request: pb.ChooseRequest, context: grpc.ServicerContext) -> pb.ChooseResponse:
        scenario = read_scenario(request.scenario).present
        options, classes = scenario.options, list(scenario.settings.classes)
        hospitals = options.hospitals(read_changes(request.plan, scenario, "plan"))
        segments = [zone * len(classes) + k for zone in _zones(request.zones, scenario) for k in range(len(classes))]
        sites = [scenario.sites.id[site] for site in options.site[hospitals]]
        waits = _waits(request.waits, sites) if scenario.settings.aversion else None
        check_memory(scenario, EVALUATION)
        with self._turns.take(context):
            weights = weights_at_size(scenario, weigh(scenario), hospitals)
            if waits is not None:
                weights = weights_knowing_waits(scenario, weights, hospitals, waits)
            choices = choose(weights, options.column[hospitals], len(scenario.demand))
            demand = demand_without_balking(scenario, hospitals, choices)
            rates = arrival_rates(choices, demand, choices.probability, len(hospitals))
        if (count := np.diff(choices.start)[segments].sum()) > limits.MAX_PROBABILITIES_A_CALL:
            fault = f"these have {count:,} probabilities, and the limit is {limits.MAX_PROBABILITIES_A_CALL:,}"
            refuse([Problem("zones", "", fault, "Ask for fewer zones at a time.", "too_large")])

        idle = unused_arguments(["waits"] if request.waits and waits is None else [], "no wait moves a patient")
        found = [*scenario_warnings(scenario), *idle]
        response = pb.ChooseResponse(warnings=encode_field(pb.ChooseResponse, "warnings", found))
        for site, option, rate in zip(sites, hospitals.tolist(), rates.tolist(), strict=True):
            response.hospitals.add(site=site, tier=options.tier_name(option), arrival_rate=rate)
        for s in segments:
            pairs = slice(choices.start[s], choices.start[s + 1])
            chances = dict(zip(choices.hospital[pairs].tolist(), choices.probability[pairs].tolist(), strict=True))
            response.segments.add(
                zone=scenario.zones.id[s // len(classes)],
                patient_class=classes[s % len(classes)],
                demand=demand[s],
                elsewhere=chances.pop(len(sites), 0.0),
                probabilities={sites[place]: chance for place, chance in chances.items()},
            )
        return response

    def FitChoice(self, request: pb.FitChoiceRequest, context: grpc.ServicerContext) -> pb.FitChoiceResponse:
        with self._turns.take(context) as checkpoint:
            return fit_choice(request, checkpoint)


def _waits(given: Mapping[str, float], sites: Sequence[str]) -> Floats:
    """Their equilibrium is the queueing service's work."""
    if lacking := [site for site in sites if not 0 <= given.get(site, -1) <= limits.MAX_AMOUNT]:
        fault = f"a utility has wait, and there is no wait of 0 or more for {some_of(lacking)}"
        fix = "Give each open hospital's mean_wait, as Evaluate returns it."
        refuse([Problem("waits", "", fault, fix, "missing_value")])
    return np.array([given[site] for site in sites])


def _zones(ids: Sequence[str], scenario: Scenario) -> list[int]:
    rows = {name: row for row, name in enumerate(scenario.zones.id)}
    refuse(
        Problem(
            f"zones[{place}]", "", f"unknown zone {quote(name)}", "Use an id from the scenario's zones.", "unknown_id"
        )
        for place, name in enumerate(ids)
        if name not in rows
    )
    return sorted({rows[name] for name in ids or rows})
