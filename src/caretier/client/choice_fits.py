"""From a survey file to fits that can print themselves."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from caretier.client.arguments import warn
from caretier.domain.problems import InputError, Problem
from caretier.domain.results.documents import Document
from caretier.domain.results.fits import Fit
from caretier.domain.survey import ChoiceModel, Survey
from caretier.inputs.survey.layout import Layout
from caretier.inputs.survey.load import read_survey
from caretier.inputs.tables import Reading
from caretier.report.classes import Roles, classes_block
from caretier.report.render.terminal import as_text
from caretier.report.sections.fits import fits_screen
from caretier.v1 import fitting_pb2
from caretier.v1.choice_pb2 import FitChoiceRequest, FitChoiceResponse
from caretier.wire.codec import decode, encode
from caretier.wire.fitting import encode_survey

_WAIT = re.compile(
    r"(?:wait(?:ing|s)?(?:[ _.]*time)?|等待时间|候诊时间)"
    r"(?:[ _.(]*(?:(?P<minutes>min(?:ute)?s?|分钟)|(?P<hours>h|hrs?|hours?|小时))\)?)?",
    re.IGNORECASE,
)
_LOG_SIZE = re.compile(r"(log|ln)[ _.(]*(size|beds)\)?", re.IGNORECASE)


@dataclass(frozen=True)
class ChoiceFits(Document):
    """`classes` is TOML for a scenario, and `notes` say how the file was read. They begin with the `warnings`."""

    fits: list[Fit]
    classes: str
    notes: list[str]
    warnings: Sequence[str] = ()

    def __str__(self) -> str:
        return as_text(fits_screen(self.fits, self.notes[len(self.warnings) :], self.classes))


def fit_file(
    path: Path, layout: Layout, reading: Reading, fit: Callable[[FitChoiceRequest], FitChoiceResponse]
) -> ChoiceFits:
    survey, model, notes, warnings = read_survey(path, layout, reading)
    # Said before the fit, which a code may be the reason for refusing.
    warn(each.about(path) for each in warnings)
    try:
        request = FitChoiceRequest(survey=encode_survey(survey), model=encode(fitting_pb2.ChoiceModel, model))
        fits = [decode(Fit, each) for each in fit(request).fits]
    except InputError as error:
        raise InputError(*(_in_file(each, path) for each in error.problems)) from None
    roles = _roles(survey, model, layout)
    return ChoiceFits(fits, classes_block(fits, roles), [*warnings, *notes], warnings)


def _in_file(problem: Problem, path: Path) -> Problem:
    """The service knows the file only as "survey", and a status joins the place to that with a dot."""
    source, _, place = problem.source.partition(".")
    return replace(problem, source=str(path), place=problem.place or place) if source == "survey" else problem


def _roles(survey: Survey, model: ChoiceModel, layout: Layout) -> Roles:
    def only(pattern: re.Pattern[str]) -> str | None:
        matches = list(filter(pattern.fullmatch, model.attributes))
        return matches[0] if len(matches) == 1 else None

    travel = layout.trips
    wait, hours = only(_WAIT) if only(_WAIT) != travel else None, None
    if wait and (found := _WAIT.fullmatch(wait)) and found.lastgroup:
        hours = layout.divide.get(wait, 1) / (60 if found.lastgroup == "minutes" else 1)
    flags = [name for name in model.attributes if np.isin(survey.attributes[name][survey.available], (0, 1)).all()]
    return Roles(travel, layout.log_size or only(_LOG_SIZE), wait, hours, flags, layout.divide)
