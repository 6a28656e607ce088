"""The search that bounds the objective, for problems of facility location. It is one stretch, in round 0."""

from collections.abc import Sequence

from caretier.domain.model.bounds import FEATURE_WORDS, obstacles_to_a_bound
from caretier.domain.model.plan import pack
from caretier.domain.problems import InputError, Problem
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.optimizer.run.state import RunState
from caretier.optimizer.selection.shortlist import ranked
from caretier.v1.events_pb2 import StretchesPlanned
from caretier.v1.figures_pb2 import Plans
from caretier.v1.search_pb2 import Aim, Bounding, Stretch
from caretier.wire.codec import encode

# The plans that are kept to draw the shortlist from, for each place on it.
_KEPT = 4


def check_linear(scenario: Scenario) -> None:
    if obstacles := obstacles_to_a_bound(scenario.settings):
        fault = f"the milp method cannot take {' or '.join(FEATURE_WORDS[each] for each in obstacles)}"
        raise InputError(Problem("method", "", fault, "Use auto.", "conflicting_keys"))


def first_round(state: RunState, aim: Aim, given: Sequence[Changes] = ()) -> StretchesPlanned:
    """It knows the user's start and the best plan of each earlier search, unless others are `given`."""
    settings = state.scenario.settings.search
    known = [state.candidates[ranked(state, each)[0]].changes for each in state.searches]
    starts = encode(Plans, pack(list(dict.fromkeys(given or [tuple(state.started.start.options), *known]))))
    keep = _KEPT * settings.shortlist if aim == Aim() and not given else 1
    return StretchesPlanned(
        stretches=[Stretch(aim=aim, keep=keep, bounding=Bounding(starts=starts, effort=settings.effort))]
    )
