"""The arguments that several commands share. Their values are checked by the client, as a program's would be."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from caretier.domain.problems import InputError, Problem, quote

ScenarioPath = Annotated[Path, Argument(metavar="SCENARIO", help="A folder that holds scenario.toml, or that file.")]
RunName = Annotated[str, Argument(metavar="RUN", help="A run file, or with --server a run's id.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same answer.")]
Engine = Annotated[str, Option(metavar="compiled|simpy", help="The simulator. SimPy is hundreds of times slower.")]
Method = Annotated[
    str,
    Option(
        metavar="auto|annealing|exhaustive|milp|paper", help="auto proves its plan best if it can, or else anneals."
    ),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="In place of a key of the scenario, such as budget=3e9. Repeatable."),
]
Require = Annotated[
    Path | None, Option(metavar="FILE", help="Changes that every plan must make: a plan file, or a run file.")
]
Sensitivity = Annotated[bool, Option("--sensitivity", help="Also search again under other assumptions.")]
Out = Annotated[Path | None, Option(metavar="FILE", help="The run file to create. Default: one in ./runs.")]
Reporting = Annotated[bool, Option("--report/--no-report", help="Write an HTML report beside the run file.")]
Data = Annotated[Path, Option(metavar="DIR", envvar="CARETIER_DATA", help="Where to keep data.")]
_WHERE, _COLUMN, _VALUE = "COL=A,B", "OURS=THEIRS", "COL:CODE=VALUE"


def env(metavar: str, variable: str, meaning: str) -> Any:
    """An option that CARETIER_`variable` can set too."""
    return Option(metavar=metavar, envvar=f"CARETIER_{variable}", help=meaning)


@dataclass(kw_only=True)
class Reading:
    where: Annotated[list[str] | None, Option(metavar=_WHERE, help="Keep such rows, or with != drop them.")] = None
    column: Annotated[list[str] | None, Option(metavar=_COLUMN, help="Read their column under our name.")] = None
    value: Annotated[list[str] | None, Option(metavar=_VALUE, help="Read a column's code as this value.")] = None
    no_data: Annotated[
        list[str] | None, Option("--no-data", metavar="CODE", help="A code that stands for no value.")
    ] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="A workbook's sheet.")] = None
    header_row: Annotated[int | None, Option(metavar="N", help="The row that holds the headings.")] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as gb18030 or windows-1252.")] = None
    separator: Annotated[str | None, Option(metavar="CHAR", help="What stands between cells.")] = None
    decimal: Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")] = None

    def as_dict(self) -> dict[str, object]:
        """The flags as the client's `reading`. Raises InputError."""
        kept: dict[str, list[str]] = {}
        for heading, listed in _pairs("--where", _WHERE, self.where):
            cells = next(csv.reader([" ".join(listed.splitlines())], skipinitialspace=True)) or [""]
            kept.setdefault(heading, []).extend(cells)
        where: dict[str, object] = {heading: cells for heading, cells in kept.items() if not heading.endswith("!")}
        for heading in (each for each in kept if each.endswith("!")):
            if (name := heading[:-1].strip()) in where:
                fault = f"{quote(name)} has values both to keep and to leave out"
                raise InputError(Problem("--where", "", fault, "Give only those to keep."))
            where[name] = {"not": kept[heading]}
        recoded: dict[str, dict[str, str]] = {}
        for key, meaning in _pairs("--value", _VALUE, self.value, ":"):
            heading, _, code = key.partition(":")
            recoded.setdefault(heading.strip(), {})[code.strip()] = meaning
        given = {key: getattr(self, key) for key in ("sheet", "header_row", "encoding", "separator", "decimal")}
        given["no_data"] = self.no_data or []
        return {"where": where, "columns": dict(_pairs("--column", _COLUMN, self.column)), "values": recoded} | given


@dataclass(kw_only=True)
class PairReading(Reading):
    down: Annotated[str | None, Option(metavar="zones|sites", help="Which go down a wide table.")] = None

    def as_dict(self) -> dict[str, object]:
        return super().as_dict() | {"down": self.down}


def _pairs(flag: str, form: str, given: Sequence[str] | None, within_key: str = "") -> Iterator[tuple[str, str]]:
    for pair in given or ():
        key, equals, value = pair.partition("=")
        if not (key.strip() and equals and within_key in key):
            raise InputError(Problem(flag, "", f"{quote(pair)} is not allowed", f"Write {form}."))
        yield key.strip(), value.strip()
