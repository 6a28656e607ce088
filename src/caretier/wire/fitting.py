"""Surveys as messages."""

from collections.abc import Iterator

import numpy as np

from caretier.domain.problems import Problem, quote, refuse
from caretier.domain.survey import Survey, survey_problems
from caretier.v1 import fitting_pb2 as pb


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
            fix = "Give it a name."
            refuse([Problem(f"survey.{field}[{cells.index('')}]", "", "this is empty", fix, "missing_value")])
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
            fault = f"{quote(each.name)} is empty or taken"
            yield Problem(f"survey.attributes[{place}].name", "", fault, fix, "invalid_value")
        taken.add(each.name)
    for field, length in lengths.items():
        if length != rows:
            fix = f"Give {rows:,}, as case_id has."
            yield Problem(f"survey.{field}", "", f"it has {length:,} entries", fix, "wrong_length")
