"""A survey file, long or wide, as a checked survey and the model to fit to it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats
from caretier.domain.problems import Caution, InputError, Problem, quote, refuse, suggest
from caretier.domain.survey import MAX_SURVEY_ROWS, ChoiceModel, Survey, Term, model_problems, survey_problems
from caretier.inputs.survey import cells, codes
from caretier.inputs.survey.layout import Layout, Zero
from caretier.inputs.survey.wide import WideSurvey, spellings
from caretier.inputs.tables import Reading, Table
from caretier.inputs.tables.formats.reader import read_table

_MOST_ROWS_NAMED = 6


def read_survey(path: Path, layout: Layout, reading: Reading) -> tuple[Survey, ChoiceModel, list[str], list[Caution]]:
    """The lists hold notes on how the file was read, and warnings."""
    table = read_table(path, *_columns(layout, reading), reading=reading)
    width = len(set(layout.wide.values())) if layout.wide else 1
    if not 0 < len(table) * width <= MAX_SURVEY_ROWS:
        refuse(table.problems())
        fix = f"Give from 1 to {MAX_SURVEY_ROWS:,}, counting each alternative of each case."
        raise InputError(Problem(table.source, "", f"there are {len(table) * width:,} rows", fix, "row_count"))
    case, group = _cases(table, layout), cells.names(table, layout.by) if layout.by else []
    if layout.wide:
        wide = WideSurvey(table, layout, layout.wide)
        survey, notes = wide.read(case, group), wide.notes
    else:
        survey, notes = _long(table, layout, case, group), []
    refuse(table.problems())

    survey = replace(survey, attributes=dict(_with_zeros(survey, table, layout)))
    coded = np.any([values == codes.NO_ANSWER for values in survey.attributes.values()], axis=0)
    kept = codes.answered(survey, coded)
    if not kept.any():
        fault, fix = "every case holds a code for no answer", "Check --no-data, or leave an attribute out."
        raise InputError(Problem(table.source, "", fault, fix, "empty_table"))
    if not kept.all():
        lost = len(np.unique(survey.cases.codes[~kept]))
        notes.append(f"{lost:,} of {len(survey.cases.names):,} cases hold a code for no answer, and are left out.")
        survey = codes.only(survey, kept)
    in_table = np.flatnonzero(kept) // width

    def place(rows: Counts) -> str:
        numbers = list(dict.fromkeys(str(table.row_number(row)) for row in in_table[rows[: 10 * width]].tolist()))
        more = ", ..." if len(numbers) > _MOST_ROWS_NAMED else ""
        return f"row{'s' if len(numbers) > 1 else ''} {', '.join(numbers[:_MOST_ROWS_NAMED])}{more}"

    table.warnings += codes.likely_codes(survey, layout.trips, place)
    survey = replace(survey, attributes=dict(_adjusted(survey, table.source, layout, place)))
    model = _model(layout, survey.alternatives.names)
    in_flags = (replace(each, source=f"--{each.source}") for each in model_problems(model, survey))
    refuse([*in_flags, *survey_problems(survey, table.source, place)])
    return survey, model, [*table.notes, *notes], table.warnings


def _columns(layout: Layout, reading: Reading) -> tuple[list[str], list[str]]:
    """Those that are needed, and those that may be there."""
    needed = [*layout.case, layout.alternative, layout.chosen, layout.by, *(each.column for each in layout.zero)]
    if not layout.wide:
        return list(dict.fromkeys(filter(None, (*needed, layout.available, *layout.measured)))), []
    stems = filter(None, (*layout.measured, layout.available))
    possible = (each for stem in stems for name in layout.wide.values() for each in spellings(stem, name))
    named = [each for each in possible if each in reading.columns or each in reading.values]
    return list(dict.fromkeys(filter(None, needed))), [*layout.measured, *named]


def _cases(table: Table, layout: Layout) -> list[str]:
    if not layout.case:
        return [str(table.row_number(row)) for row in range(len(table))]
    columns = [cells.filled(table, name) for name in layout.case]
    return columns[0] if len(columns) == 1 else [" | ".join(parts) for parts in zip(*columns, strict=True)]


def _long(table: Table, layout: Layout, case: list[str], group: list[str]) -> Survey:
    alternative = cells.names(table, layout.alternative or "")
    return Survey(
        case,
        alternative,
        cells.chosen_rows(table, layout.chosen, case, alternative),
        cells.flags(table, layout.available) if layout.available else np.ones(len(table), dtype=bool),
        {name: codes.answers(table, name) for name in layout.measured},
        group,
    )


def _with_zeros(survey: Survey, table: Table, layout: Layout) -> Iterator[tuple[str, Floats]]:
    for name, values in survey.attributes.items():
        zeroed = [_zeroed(zero, survey, table) for zero in layout.zero if zero.term.attribute == name]
        yield name, np.where(np.any(zeroed, axis=0), 0, values)


def _adjusted(
    survey: Survey, source: str, layout: Layout, place: Callable[[Counts], str]
) -> Iterator[tuple[str, Floats]]:
    for name, read in survey.attributes.items():
        with np.errstate(over="ignore"):
            values = np.where(read == codes.NO_ANSWER, np.nan, read) / layout.divide.get(name, 1)
        if name in layout.shared or any(term.attribute == name for term in layout.specific):
            yield name, values
        if name == layout.size and layout.log_size:
            if len(bad := np.flatnonzero(survey.available & (values <= 0))):
                fault = f"{quote(name)} is {values[bad[0]]:g}, which has no logarithm"
                fix = "Give every available alternative a size above 0."
                raise InputError(Problem(source, place(bad[:1]), fault, fix, "bad_cell"))
            yield layout.log_size, np.log(np.where(survey.available, values, 1))


def _zeroed(zero: Zero, survey: Survey, table: Table) -> Flags:
    rows, (known, alternative) = np.ones(len(survey.case), dtype=bool), survey.alternatives
    if name := cells.spelt_as(zero.term.alternative, known):
        if name not in known:
            fault, fix = f"the survey has no alternative {quote(name)}", suggest(name, known)
            raise InputError(Problem("--zero", "", fault, fix, "unknown_name"))
        rows &= alternative == known.index(name)
    if zero.column:
        said, wanted = cells.codes(table, zero.column), set(map(cells.code, zero.values))
        for value in sorted(wanted.difference(said)):
            fault = f"no row has {quote(value)} in column {zero.column}"
            raise InputError(Problem("--zero", "", fault, suggest(value, dict.fromkeys(said)), "unknown_name"))
        rows &= np.repeat([each in wanted for each in said], len(rows) // len(said))
    return rows


def _model(layout: Layout, alternatives: list[str]) -> ChoiceModel:
    return ChoiceModel(
        [*layout.shared, *filter(None, [layout.log_size])],
        [Term(term.attribute, cells.spelt_as(term.alternative, alternatives)) for term in layout.specific],
        layout.constants,
        cells.spelt_as(layout.reference or "", alternatives),
    )
