"""The simulator's jobs."""

from caretier.runtime.worker import Context
from caretier.simulator.replication import Replicator
from caretier.v1 import figures_pb2
from caretier.v1.jobs_pb2 import Job, JobResult
from caretier.wire.codec import encode


def handle(job: Job, context: Context) -> JobResult:
    work = job.replicate
    replicator = context.prepared(Replicator)
    sample = replicator.replicate(tuple(work.plan.options), work.engine, work.seed, context.checkpoint)
    return JobResult(sample=encode(figures_pb2.Sample, sample))
