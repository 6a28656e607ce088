"""What fit-choice is told about a survey file, checked before the file is opened."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple, TypeAlias

from caretier.domain.problems import InputError, Problem, quote, refuse, suggest
from caretier.domain.survey import Term

# A list, or one text with commas between the names.
Names: TypeAlias = str | Iterable[str]

_TRAVEL = re.compile(
    r"(travel|trip|dist|distance|km|minutes|距离)([ _.(]+(km|time|distance|minutes)\)?)?", re.IGNORECASE
)
_ZERO = re.compile(r"(?P<term>.+?)(?: if (?P<column>[^=]+)=(?P<values>.+))?", re.DOTALL)


class Zero(NamedTuple):
    """A term's attribute counts as 0: everywhere, or in the rows whose `column` holds one of `values`."""

    term: Term
    column: str
    values: list[str]


@dataclass(frozen=True)
class Layout:
    """docs/guide/fitting.md explains each of these as a flag."""

    case: list[str]
    alternative: str | None
    chosen: str
    available: str | None
    by: str | None
    wide: Mapping[str, str] | None  # From the code in `chosen` to the alternative.
    attributes: list[str]
    specific: list[Term]
    constants: bool
    reference: str | None
    travel: str | None
    size: str | None
    zero: list[Zero]
    divide: Mapping[str, float]

    def __post_init__(self) -> None:
        refuse([*self._shape_problems(), *self._term_problems()])

    @property
    def shared(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (*self.attributes, self.travel))))

    @property
    def measured(self) -> list[str]:
        """The attributes to read from the file."""
        named = (*self.shared, *(term.attribute for term in self.specific), self.size)
        return list(dict.fromkeys(filter(None, named)))

    @property
    def trips(self) -> str | None:
        """The attribute that is travel: the one named as such, or the only one that sounds like it."""
        matches = list(filter(_TRAVEL.fullmatch, self.shared))
        return self.travel or (matches[0] if len(matches) == 1 else None)

    @property
    def log_size(self) -> str | None:
        return f"log({self.size})" if self.size else None

    def _shape_problems(self) -> Iterator[Problem]:
        if not self.chosen:
            yield Problem("--chosen", "", "this is empty", "Name the column that holds the choice.", "missing_key")
        if self.wide is None:
            fix = "Name its column. For a file with one row a case, list the alternatives with --wide."
            for flag, given in (("--case", self.case), ("--alternative", self.alternative)):
                if not given:
                    yield Problem(flag, "", "a file with one row an alternative needs this", fix, "missing_key")
        elif self.alternative:
            fault, fix = "a wide file has no such column", "Leave out this, or --wide."
            yield Problem("--alternative", "", fault, fix, "conflict")
        elif len(set(self.wide.values())) < 2 or not all(self.wide.values()):
            fault, fix = "it needs two named alternatives or more", "Write A,B or 1=A,2=B."
            yield Problem("--wide", "", fault, fix, "invalid_value")

    def _term_problems(self) -> Iterator[Problem]:
        if not (self.measured or self.constants):
            fault, fix = "there is nothing to estimate", "Name some columns, or use --constants."
            yield Problem("--attributes", "", fault, fix, "missing_key")
        if not all(term.attribute for term in self.specific):
            fault, fix = "an attribute is missing", "Write ATTRIBUTE or ATTRIBUTE:ALTERNATIVE."
            yield Problem("--specific", "", fault, fix, "invalid_value")
        for flag, names in (("--zero", [each.term.attribute for each in self.zero]), ("--divide", self.divide)):
            for name in names:
                if name not in self.measured:
                    fault, fix = f"the model has no attribute {quote(name)}", suggest(name, self.measured)
                    yield Problem(flag, "", fault, fix, "unknown_name")
        for name, value in self.divide.items():
            if isinstance(value, bool) or not isinstance(value, Real) or not 1e-12 <= float(value) <= 1e12:
                fault, fix = f"{quote(value)} is not allowed", "Write a number from 1e-12 to 1e12."
                yield Problem("--divide", name, fault, fix, "invalid_value")


def names_in(given: Names | None) -> list[str]:
    names = given.split(",") if isinstance(given, str) else given or ()
    return [name for each in names if (name := str(each).strip())]


def term_in(text: str) -> Term:
    attribute, _, alternative = text.rpartition(":") if ":" in text else (text, "", "")
    return Term(attribute.strip(), alternative.strip())


def zeros_in(rules: Names) -> list[Zero]:
    zeros = []
    for rule in [rules] if isinstance(rules, str) else rules:
        if not (match := _ZERO.fullmatch(rule)):
            fault, fix = "this is empty", "Write ATTRIBUTE:ALTERNATIVE [if COLUMN=VALUE]."
            raise InputError(Problem("--zero", "", fault, fix, "invalid_value"))
        column, values = (match["column"] or "").strip(), names_in(match["values"])
        zeros += [Zero(term_in(term), column, values) for term in names_in(match["term"])]
    return zeros


def codes_in(wide: Names | Mapping[str, str] | None) -> dict[str, str] | None:
    if wide is None:
        return None
    if isinstance(wide, Mapping):
        return {str(code): str(name) for code, name in wide.items()}
    pairs = [(each.partition("=")[0].strip(), each.split("=", 1)[-1].strip()) for each in names_in(wide)]
    if len(dict(pairs)) < len(pairs):
        raise InputError(Problem("--wide", "", "a code is listed twice", "Give each code one alternative.", "conflict"))
    return dict(pairs)
