"""SimulatorService."""

from collections.abc import Iterator

import grpc

from caretier.choice.weights import weigh
from caretier.domain.checks.catalogue import warnings_of
from caretier.domain.requests import EvaluateRequest
from caretier.domain.results.samples import score_sample, simulated_figures
from caretier.domain.results.warnings.catalogue import with_warnings
from caretier.domain.scenario.simulation_size import check_simulation_size
from caretier.domain.seeds import fresh_seeds
from caretier.runtime.calls import Turns
from caretier.runtime.memory import SIMULATION, check_memory
from caretier.simulator.replication import Replicator
from caretier.v1 import figures_pb2, simulator_pb2_grpc
from caretier.v1 import simulator_pb2 as pb
from caretier.wire.codec import encode, encode_field
from caretier.wire.requests import given, read_changes, read_scenario


class Simulator(simulator_pb2_grpc.SimulatorServiceServicer):
    def __init__(self, turns: Turns) -> None:
        self._turns = turns

    def Simulate(self, request: pb.SimulateRequest, context: grpc.ServicerContext) -> Iterator[pb.SimulateResponse]:
        asked = EvaluateRequest("simulation", **given(request, "replications", "seed", "engine"))
        scenario = read_scenario(request.scenario)
        changes = read_changes(request.plan, scenario, "plan")
        check_simulation_size(scenario, asked.replications)
        check_memory(scenario, SIMULATION)
        sites = [scenario.sites.id[site] for site in scenario.options.site[scenario.options.hospitals(changes)]]
        with self._turns.take(context):
            replicator = Replicator(scenario, weigh(scenario))
        samples = []
        for number, seed in enumerate(fresh_seeds(asked.seed, asked.replications)):
            # A turn for each replication, so that a caller who reads slowly holds up nobody.
            with self._turns.take(context) as checkpoint:
                samples.append(replicator.replicate(changes, asked.engine, seed, checkpoint))
            figures = None
            if len(samples) == asked.replications:
                general = warnings_of(scenario, simulated=True)
                figures = with_warnings(scenario, simulated_figures(scenario, changes, samples), general)
            yield pb.SimulateResponse(
                replication=number,
                seed=seed,
                sites=sites,
                sample=encode(figures_pb2.Sample, samples[-1]),
                objective=score_sample(scenario, changes, samples[-1]).objective.item(),
                figures=encode_field(pb.SimulateResponse, "figures", figures),
            )
