"""QueueingService."""

import grpc

from caretier.choice.weights import weigh
from caretier.domain import limits
from caretier.domain.checks.catalogue import warnings_of
from caretier.domain.model.plan import pack
from caretier.domain.problems import Caution, ErrorCollector, Problem, refuse
from caretier.domain.requests import FORMULAS, one_of
from caretier.domain.scenario.keys import parse_keys
from caretier.domain.scenario.settings import Amount, Section, Servers, ServiceRate, Variation
from caretier.queueing.queue import balking_and_wait, spread
from caretier.queueing.scoring.scorer import Scorer
from caretier.runtime.calls import Turns
from caretier.runtime.memory import SCORING, check_memory
from caretier.v1 import queueing_pb2 as pb
from caretier.v1 import queueing_pb2_grpc
from caretier.wire.codec import encode_field
from caretier.wire.requests import read_changes, read_scenario

_PLANS_A_TURN = 16
_NO_WAIT = Caution(
    "no_max_wait",
    "max_wait is 0 or unset, so nobody waits: whoever finds every server busy balks. For a queue, give it in hours.",
)


class _Queue(Section):
    arrival_rate: Amount
    service_rate: ServiceRate
    max_wait: Amount
    servers: Servers
    service_cv: Variation


class Queueing(queueing_pb2_grpc.QueueingServiceServicer):
    def __init__(self, turns: Turns) -> None:
        self._turns = turns

    def SolveQueue(self, request: pb.SolveQueueRequest, context: grpc.ServicerContext) -> pb.SolveQueueResponse:
        fields = {name: getattr(request, name) for name in _Queue.model_fields}
        defaults = {name: 1 for name in ("servers", "service_cv") if not request.HasField(name)}
        queue = parse_keys(_Queue, fields | defaults, "")
        scale = spread(queue.service_cv)
        balking, wait = balking_and_wait(
            queue.arrival_rate, queue.service_rate, queue.max_wait / scale, float(queue.servers)
        )
        warnings = encode_field(pb.SolveQueueResponse, "warnings", [] if queue.max_wait else [_NO_WAIT])
        return pb.SolveQueueResponse(balking=balking, mean_wait=wait * scale, warnings=warnings)

    def ScorePlans(self, request: pb.ScorePlansRequest, context: grpc.ServicerContext) -> pb.ScorePlansResponse:
        model = request.model or "retry"
        refuse(one_of("model", model, FORMULAS))
        if len(request.plans) > limits.MAX_PLANS_A_CALL:
            fault = f"there are {len(request.plans):,}, and the limit is {limits.MAX_PLANS_A_CALL:,}"
            refuse([Problem("plans", "", fault, "Send them in several calls.", "too_large")])
        scenario, found = read_scenario(request.scenario), ErrorCollector()
        plans = [
            found.attempt(read_changes, plan.changes, scenario, f"plans[{place}].changes") or ()
            for place, plan in enumerate(request.plans)
        ]
        refuse(found.problems)

        warnings = encode_field(pb.ScorePlansResponse, "warnings", warnings_of(scenario, simulated=False))
        response = pb.ScorePlansResponse(warnings=warnings)
        check_memory(scenario, SCORING)
        with self._turns.take(context):
            scorer = Scorer(scenario, weigh(scenario))
        for start in range(0, len(plans), _PLANS_A_TURN):
            with self._turns.take(context) as checkpoint:
                checkpoint()
                scores = scorer.score(pack(plans[start : start + _PLANS_A_TURN]), model)
            for objective, spend, unserved, violation in zip(*(each.tolist() for each in scores), strict=True):
                response.scores.add(objective=objective, spend=spend, unserved_share=unserved, feasible=not violation)
        return response
