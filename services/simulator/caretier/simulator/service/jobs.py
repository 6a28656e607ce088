"""The simulator's jobs."""

from caretier.runtime.worker import Context
from caretier.simulator import compiled, simpy_engine
from caretier.v1.jobs_pb2 import Job, JobResult
from caretier.wire.arrays import encode_sample

ENGINES = {"compiled": compiled.replicate, "simpy": simpy_engine.replicate}


def handle(job: Job, context: Context) -> JobResult:
    work = job.replicate
    replicate = ENGINES[work.engine]
    sample = replicate(context.scenario, context.weights, tuple(work.plan.options), work.seed, context.checkpoint)
    return JobResult(sample=encode_sample(sample))
