"""The simulator's jobs."""

from caretier.domain.scenario.settings import Simulation
from caretier.runtime.worker import Context
from caretier.simulator.replication import Replicator
from caretier.v1 import figures_pb2
from caretier.v1.jobs_pb2 import Job, JobResult
from caretier.wire.codec import encode


def handle(job: Job, context: Context) -> JobResult:
    work = job.replicate
    length = Simulation(warm_up=work.warm_up, hours=work.hours) if work.HasField("hours") else None
    replicator, changes = context.prepared(Replicator), tuple(work.plan.options)
    sample = replicator.replicate(changes, work.engine, work.seed, context.checkpoint, length)
    return JobResult(sample=encode(figures_pb2.Sample, sample))
