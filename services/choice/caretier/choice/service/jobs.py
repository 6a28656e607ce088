"""The choice service's jobs."""

from caretier.bus.interface import Checkpoint
from caretier.choice.weights import weigh
from caretier.domain.survey import ChoiceModel
from caretier.runtime.worker import Context
from caretier.v1.choice_pb2 import FitChoiceRequest, FitChoiceResponse
from caretier.v1.fitting_pb2 import ChoiceFit
from caretier.v1.jobs_pb2 import Job, JobResult
from caretier.wire.arrays import encode_weights
from caretier.wire.codec import decode, encode, encode_field
from caretier.wire.fitting import decode_survey


def handle(job: Job, context: Context) -> JobResult:
    if job.HasField("fit_choice"):
        return JobResult(fitted=fit_choice(job.fit_choice, context.checkpoint))
    if job.HasField("first_choices"):
        from caretier.choice.first_choices import first_choices  # It loads numba, which a fit does not need.

        return JobResult(first_choices=encode_field(JobResult, "first_choices", first_choices(context.scenario)))
    return JobResult(weights=context.cache.blobs.put_blob(encode_weights(weigh(context.scenario))))


def fit_choice(request: FitChoiceRequest, checkpoint: Checkpoint) -> FitChoiceResponse:
    from caretier.choice.estimation import fit_groups  # SciPy's optimizers are slow to import, and no run needs them.

    fits = fit_groups(decode_survey(request.survey), decode(ChoiceModel, request.model), checkpoint)
    return FitChoiceResponse(fits=[encode(ChoiceFit, each) for each in fits])
