"""A fit, for a job or a call."""

from caretier.bus.interface import Checkpoint
from caretier.domain.survey import ChoiceModel
from caretier.v1.choice_pb2 import FitChoiceRequest, FitChoiceResponse
from caretier.v1.fitting_pb2 import ChoiceFit
from caretier.wire.codec import decode, encode
from caretier.wire.fitting import decode_survey


def fit_choice(request: FitChoiceRequest, checkpoint: Checkpoint) -> FitChoiceResponse:
    from caretier.choice.estimation import fit_groups  # SciPy's optimizers are slow to import, and no run needs them.

    fits = fit_groups(decode_survey(request.survey), decode(ChoiceModel, request.model), checkpoint)
    return FitChoiceResponse(fits=[encode(ChoiceFit, each) for each in fits])
