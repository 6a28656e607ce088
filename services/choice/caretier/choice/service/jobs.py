"""The choice service's jobs."""

from caretier.choice.service.fitting import fit_choice
from caretier.choice.weights import weigh
from caretier.runtime.worker import Context
from caretier.v1.jobs_pb2 import Job, JobResult
from caretier.wire.arrays import encode_weights
from caretier.wire.codec import encode_field


def handle(job: Job, context: Context) -> JobResult:
    if job.HasField("fit_choice"):
        return JobResult(fitted=fit_choice(job.fit_choice, context.checkpoint))
    if job.HasField("first_choices"):
        from caretier.choice.first_choices import first_choices  # It loads numba, which a fit does not need.

        return JobResult(first_choices=encode_field(JobResult, "first_choices", first_choices(context.scenario)))
    return JobResult(weights=context.cache.blobs.put_blob(encode_weights(weigh(context.scenario))))
