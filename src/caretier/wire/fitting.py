"""Surveys, models and fits as messages."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
from google.protobuf.message import Message

from caretier.domain.problems import Problem, quote, refuse
from caretier.domain.results.fits import Coefficient, Fit
from caretier.domain.survey import ChoiceModel, Survey, Term, survey_problems
from caretier.v1 import fitting_pb2 as pb
from caretier.v1.choice_pb2 import FitChoiceResponse


def encode_survey(survey: Survey) -> pb.Survey:
    return pb.Survey(
        case_id=survey.case,
        alternative=survey.alternative,
        chosen=survey.chosen.tolist(),
        available=survey.available.tolist(),
        group=survey.group,
        attributes=[pb.SurveyAttribute(name=name, values=each.tolist()) for name, each in survey.attributes.items()],
    )


def decode_survey(message: pb.Survey) -> Survey:
    """It gets the checks that a file does."""
    refuse(_column_problems(message))
    survey = Survey(
        message.case_id[:],
        message.alternative[:],
        np.array(message.chosen, dtype=bool),
        np.array(message.available, dtype=bool) if message.available else np.ones(len(message.case_id), dtype=bool),
        {each.name: np.array(each.values, dtype=np.float64) for each in message.attributes},
        message.group[:],
    )
    for field, cells in (("case_id", survey.case), ("alternative", survey.alternative), ("group", survey.group)):
        if "" in cells:
            refuse([Problem(f"survey.{field}[{cells.index('')}]", "", "this is empty", "Give it a name.")])
    refuse(survey_problems(survey, "survey", lambda rows: f"case_id[{rows[0]}]"))
    return survey


def _column_problems(message: pb.Survey) -> Iterator[Problem]:
    rows = len(message.case_id)
    lengths = {"alternative": len(message.alternative), "chosen": len(message.chosen)}
    lengths |= {"available": len(message.available) or rows, "group": len(message.group) or rows}
    taken = {""}
    for place, each in enumerate(message.attributes):
        lengths[f"attributes[{place}].values"] = len(each.values)
        if each.name in taken:
            fix = "Give each attribute a name of its own."
            yield Problem(f"survey.attributes[{place}].name", "", f"{quote(each.name)} is empty or taken", fix)
        taken.add(each.name)
    for field, length in lengths.items():
        if length != rows:
            yield Problem(f"survey.{field}", "", f"it has {length:,} entries", f"Give {rows:,}, as case_id has.")


def encode_model(model: ChoiceModel) -> pb.ChoiceModel:
    specific = [pb.SpecificTerm(**term._asdict()) for term in model.specific]
    return pb.ChoiceModel(
        attributes=model.attributes, specific=specific, constants=model.constants, reference=model.reference
    )


def decode_model(message: pb.ChoiceModel) -> ChoiceModel:
    specific = [Term(term.attribute, term.alternative) for term in message.specific]
    return ChoiceModel(list(message.attributes), specific, message.constants, message.reference)


def encode_fits(fits: Sequence[Fit]) -> FitChoiceResponse:
    return FitChoiceResponse(fits=[pb.ChoiceFit(**asdict(fit)) for fit in fits])


def decode_fits(message: FitChoiceResponse) -> list[Fit]:
    fits = []
    for fit in message.fits:
        coefficients = [Coefficient(**_values(each, Coefficient)) for each in fit.coefficients]
        fits.append(replace(Fit(**_values(fit, Fit)), coefficients=coefficients, notes=list(fit.notes)))
    return fits


def _values(message: Message, kind: type[Fit | Coefficient]) -> dict[str, Any]:
    values = {field.name: getattr(message, field.name) for field in fields(kind)}
    return {name: None if value == "" else value for name, value in values.items()}
