"""What is asked of a file, and how messages name the settings that change it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from pydantic import BeforeValidator, Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator
from pydantic_core import PydanticKnownError

from caretier.domain.problems import InputError, Problem
from caretier.domain.scenario.settings import Section, Whole

_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?", re.ASCII)
PLUS = " + "  # Between the headings of an id's parts.


def _joined(value: object) -> object:
    is_parts = isinstance(value, list) and all(isinstance(part, str) for part in value)
    return PLUS.join(value) if is_parts and isinstance(value, list) else value


Values: TypeAlias = str | int | float | list[str | int | float]


def _one_complaint(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    """In place of one for each form that the value could have had."""
    try:
        return validate(value)
    except ValidationError:
        expected = 'a value to keep, a list of them, or those to leave out, as in { not = ["closed"] }'
        raise PydanticKnownError("literal_error", {"expected": expected}) from None


_Wanted: TypeAlias = Annotated[Values | dict[Literal["not"], Values], WrapValidator(_one_complaint)]


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int | float) else value


class Reading(Section):
    """How to read a table, where the file alone does not say. docs/reference/tables.md explains each key."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Whole | None = None
    label_rows: Whole | None = Field(default=None, ge=0)
    row_names: bool | None = None
    columns: dict[str, Annotated[str, BeforeValidator(_joined)]] = Field(default_factory=dict)
    joiner: str = Field(default="", pattern=r"^[ -~]*$")
    geometry: str | None = None
    values: dict[str, dict[str, str]] = Field(default_factory=dict)
    where: dict[str, _Wanted] = Field(default_factory=dict)
    no_data: Annotated[list[str | int | float], BeforeValidator(_listed)] = Field(default_factory=list)

    @property
    def coded_numbers(self) -> list[float]:
        """Those of `no_data` that are numbers. A flag gives them as text."""
        return [float(code) for code in self.no_data if not isinstance(code, str) or _NUMBER.fullmatch(code.strip())]


class PairReading(Reading):
    """For a table with a number for each zone and site."""

    down: Literal["zones", "sites"] | None = None


_FLAGS = {"columns": "--column", "values": "--value", "header_row": "--header-row", "no_data": "--no-data"}
_WITHOUT_FLAGS = ("label_rows", "row_names", "joiner", "geometry")


@dataclass(frozen=True)
class Request:
    """`section` is the scenario's heading for these settings, "" for flags, or None where there are no settings."""

    source: str
    needed: Sequence[str]
    optional: Sequence[str]
    reading: Reading
    section: str | None

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys((*self.needed, *self.optional)))

    def key(self, key: str) -> str:
        return f"{self.section}.{key}" if self.section else _FLAGS.get(key, f"--{key}")

    def fix(self, key: str, value: str | int, otherwise: str, purpose: str = "") -> str:
        """Advice to set a key, or `otherwise` where there are no settings."""
        if self.section is None or (not self.section and key in _WITHOUT_FLAGS):
            return otherwise
        written = f'"{value}"' if isinstance(value, str) else str(value).lower()
        setting = f"Write `{key} = {written}` under [{self.section}]"
        return f"{setting if self.section else f'Pass `{self.key(key)} {written}`'}{purpose}."

    def column_fix(self, ours: str, theirs: str) -> str:
        """The same for one column, as the end of a sentence."""
        if self.section is None:
            return f"rename it to {ours}."
        if self.section:
            return f'write `columns = {{ {ours} = "{theirs}" }}` under [{self.section}].'
        return f'pass `--column "{ours}={theirs}"`.'

    @property
    def encoding_fix(self) -> str:
        purpose = ', with a name such as "windows-1252", "gb18030" or "cp949", or save it as UTF-8'
        return self.fix("encoding", "NAME", "Save it with the `encoding` UTF-8 (in Excel: CSV UTF-8).", purpose)

    def error(self, code: str, place: str, fault: str, fix: str) -> InputError:
        return InputError(Problem(self.source, place, fault, fix, code))
