"""The Python API. The names in `__all__` are the whole of it: docs/reference/python.md describes them."""

import importlib
from typing import TYPE_CHECKING

from caretier.client.arguments import load_scenario
from caretier.client.backends.access import Access
from caretier.client.client import Client
from caretier.client.runs import Result
from caretier.domain.problems import CaretierError, InputError, Problem, RunError, ServerError
from caretier.domain.requests import Progress
from caretier.domain.results.figures import Figures
from caretier.domain.results.runs import RunEntry, Verification
from caretier.domain.scenario.decisions.names import Staffed
from caretier.domain.scenario.scenario import Scenario

if TYPE_CHECKING:
    from caretier.client.calibration import Calibration
    from caretier.client.choice_fits import ChoiceFits
    from caretier.client.comparison import Comparison
    from caretier.client.sweep import Sweep
    from caretier.client.trips import Trips
    from caretier.domain.results.drafts import Draft
    from caretier.domain.results.summary import Summary
    from caretier.study.study import Study

__all__ = [
    "Access",
    "Calibration",
    "CaretierError",
    "ChoiceFits",
    "Client",
    "Comparison",
    "Draft",
    "Figures",
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "RunEntry",
    "RunError",
    "Scenario",
    "ServerError",
    "Staffed",
    "Study",
    "Summary",
    "Sweep",
    "Trips",
    "Verification",
    "load_scenario",
]
# Each is the result of one verb, and is imported only when asked for, so that the others start sooner.
_LATER = {
    "Calibration": "caretier.client.calibration",
    "ChoiceFits": "caretier.client.choice_fits",
    "Comparison": "caretier.client.comparison",
    "Draft": "caretier.domain.results.drafts",
    "Study": "caretier.study.study",
    "Summary": "caretier.domain.results.summary",
    "Sweep": "caretier.client.sweep",
    "Trips": "caretier.client.trips",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # A type checker would take any name to exist.

    def __getattr__(name: str) -> type:
        if name not in _LATER:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_LATER[name]), name)
