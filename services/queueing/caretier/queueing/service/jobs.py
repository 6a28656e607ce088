"""The queueing service's jobs."""

from caretier.queueing.assessment import assess
from caretier.queueing.scoring import Scorer
from caretier.runtime.worker import Context
from caretier.v1.jobs_pb2 import Job, JobResult
from caretier.wire.arrays import decode_batch, encode_scores
from caretier.wire.figures import encode_assessment


def handle(job: Job, context: Context) -> JobResult:
    if job.HasField("score"):
        scores = context.prepared(Scorer).score(decode_batch(job.score.plans), job.score.model)
        return JobResult(scores=encode_scores(scores))
    assessment = assess(context.scenario, context.weights, tuple(job.assess.plan.options), job.assess.model)
    return JobResult(assessment=encode_assessment(assessment))
