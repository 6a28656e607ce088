"""Chooses among a workbook's sheets, or a file's map layers."""

from collections.abc import Callable, Mapping, Sequence

from caretier.domain.problems import InputError, quote, suggest
from caretier.inputs.tables.cells import listed
from caretier.inputs.tables.columns import candidates, find
from caretier.inputs.tables.reading import Request


class SeveralSheetsError(InputError):
    """The table could be in any of `sheets`."""

    sheets: Sequence[str] = ()


def choose(
    names: Sequence[str], headings_of: Callable[[str], Sequence[str] | None], request: Request, kind: str
) -> tuple[str, list[str]]:
    """The one that is named, or the only one that has the columns, and a note if it had rivals. None is for empty."""
    if (sheet := request.reading.sheet) is not None:
        if not (found := find(names, sheet)):
            fault = f"there is no {kind} {quote(sheet)}"
            raise request.error("unknown_sheet", request.key("sheet"), fault, suggest(sheet, names))
        return names[found[0]], []
    if len(names) == 1:
        return names[0], []
    name = _fitting({name: each for name in names if (each := headings_of(name)) is not None}, request, kind)
    return name, [f"{kind.capitalize()} {quote(name)} is read, as the only one that could hold the table."]


def _fitting(headings: Mapping[str, Sequence[str]], request: Request, kind: str) -> str:
    if not headings:
        raise request.error("empty_table", "", f"no {kind} has anything in it", "Name a file that holds the table.")
    wanted = {*request.needed, *(name for name in request.names if request.reading.columns.get(name))}
    fitting = [name for name, each in headings.items() if wanted <= candidates(each, request).keys()]
    if len(fitting) > 1 and not wanted:
        # A page of notes has one column.
        fitting = [name for name in fitting if len(headings[name]) > 1] or fitting
    if len(fitting) == 1 or len(headings) == 1:
        return (fitting or list(headings))[0]
    if fitting:
        fault = f"the table could be in any {kind} of {listed(fitting)}"
    else:
        fault = f"no {kind} of {listed(headings)} has the columns {', '.join(sorted(wanted))}"
    otherwise = f"Save the {kind} that holds it as a file of its own."
    fix = request.fix("sheet", (fitting or list(headings))[0], otherwise, ", or another")
    error = SeveralSheetsError(*request.error("ambiguous_sheet", "", fault, fix).problems)
    error.sheets = fitting
    raise error
