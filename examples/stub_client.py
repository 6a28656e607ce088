"""Optimizes a small town with nothing but grpcio and the stubs generated from proto/.

Usage: python stub_client.py HOST:PORT, with the generated package on PYTHONPATH. See docs/reference/grpc.md.
"""

import sys
import uuid
from pathlib import Path

import grpc
from google.protobuf import json_format

from caretier.v1 import optimizer_pb2, optimizer_pb2_grpc


def main(address: str) -> None:
    request = json_format.Parse(Path(__file__).with_name("town.json").read_text(), optimizer_pb2.CreateRunRequest())
    request.request_id = str(uuid.uuid4())  # Sending this request again would return the same run.
    with grpc.insecure_channel(address) as channel:
        optimizer = optimizer_pb2_grpc.OptimizerServiceStub(channel)
        run = optimizer.CreateRun(request, timeout=30).run
        for news in optimizer.WatchRun(optimizer_pb2.WatchRunRequest(run_id=run.id)):
            if news.HasField("event"):
                print(news.event.number, news.event.fact.WhichOneof("kind"), file=sys.stderr)
            else:
                run = news.run
    if run.status != optimizer_pb2.RUN_STATUS_FINISHED:
        sys.exit(f"The run did not finish. {run.failure}")
    for change in run.outcome.plan:
        print(f"{change.site}: {change.tier}")
    print(f"Cost an hour: {run.outcome.baseline.objective:.1f} today, {run.outcome.best.objective:.1f} with the plan")
    print(f"Feasible: {run.outcome.best.feasible}. Final hash: {run.final_hash}")


if __name__ == "__main__":
    main(sys.argv[1])
