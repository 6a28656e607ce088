"""What a platform does with runs, with nothing but the stubs generated from proto/ and gRPC's own packages.

Usage: python platform_client.py HOST:PORT, with the generated package on PYTHONPATH. See docs/reference/grpc.md.
"""

import sys

import grpc
from google.protobuf import json_format
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from caretier.v1 import optimizer_pb2 as pb
from caretier.v1 import optimizer_pb2_grpc, scenario_pb2

VALLEY = json_format.ParseDict(
    {
        "settings": {"budget": 1, "patients": {"rule": "nearest"}, "tiers": [{"name": "clinic", "build_cost": -1}]},
        "zones": {"id": ["upper", "lower"], "lon": [8.0, 8.1], "lat": [47, 47], "population": [900, 400]},
        "sites": {"id": ["mill", "bridge"], "lon": [8.0, 8.1], "lat": [47, 47], "tier": ["clinic", ""]},
    },
    scenario_pb2.Scenario(),
)


def print_refusal(error: grpc.RpcError) -> None:
    status, refusal = rpc_status.from_call(error), error_details_pb2.BadRequest()
    if not (status and any(detail.Unpack(refusal) for detail in status.details)):
        raise error
    for each in refusal.field_violations:
        print(f"{each.reason} at {each.field}: {each.description}")


def main(optimizer: optimizer_pb2_grpc.OptimizerServiceStub) -> None:
    try:
        optimizer.CreateRun(pb.CreateRunRequest(scenario=VALLEY))
    except grpc.RpcError as error:
        print_refusal(error)
    VALLEY.settings.tiers[0].build_cost = 1
    run_id = optimizer.CreateRun(pb.CreateRunRequest(scenario=VALLEY)).run.id

    watch = optimizer.WatchRuns(pb.WatchRunsRequest())
    run = next(news.run for news in watch if news.run.id == run_id and news.run.status != pb.RUN_STATUS_RUNNING)
    watch.cancel()
    print(f"{pb.RunStatus.Name(run.status)} after {run.events} events")

    state = optimizer.GetRunState(pb.GetRunStateRequest(run_id=run_id, at=run.events - 1))
    print("Leading before the end:", *(f"a {change.tier} at {change.site}" for change in state.leader.plan))

    scenario = optimizer.GetRunScenario(pb.GetRunScenarioRequest(run_id=run_id)).scenario
    *_, last = optimizer.Evaluate(pb.EvaluateRequest(scenario=scenario, plan=state.leader.plan))
    print(f"That plan spends {last.figures.spend:g} of {scenario.settings.budget:g}")

    page = optimizer.ListRuns(pb.ListRunsRequest(statuses=[pb.RUN_STATUS_FAILED, pb.RUN_STATUS_INTERRUPTED]))
    print("Runs to look into:", *(each.id for each in page.runs))


if __name__ == "__main__":
    with grpc.insecure_channel(sys.argv[1]) as channel:
        main(optimizer_pb2_grpc.OptimizerServiceStub(channel))
