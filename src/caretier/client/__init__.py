"""The Python API. The names in `__all__` are the whole of it: docs/python.md describes them."""

from caretier.client.client import Client, load_scenario
from caretier.client.results import Result
from caretier.domain.figures import Figures
from caretier.domain.problems import CaretierError, InputError, Problem, RunError
from caretier.domain.requests import Progress
from caretier.domain.results import RunEntry
from caretier.domain.scenario import Scenario
from caretier.domain.summary import Summary

__all__ = [
    "CaretierError",
    "Client",
    "Figures",
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "RunEntry",
    "RunError",
    "Scenario",
    "Summary",
    "load_scenario",
]
