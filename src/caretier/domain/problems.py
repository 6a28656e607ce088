"""What can go wrong, in a form that tells the user where and what to do."""

import difflib
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

MOST_SHOWN = 50


@dataclass(frozen=True)
class Problem:
    """One fault in the input: the file or argument, the row or key in it, what is wrong, and the fix.

    `code` is the kind of fault. Programs test it, and never the wording.
    """

    source: str
    place: str
    fault: str
    fix: str
    code: str = "invalid"

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.source, self.place) if part)
        return f"{where}: {self.fault}. {self.fix}"


def first_sentence(text: str) -> str:
    """A stop within quotes does not end it, nor one after a short word with a capital, as in St. Mary."""
    for found in re.finditer(r"(?<!\w)'.{0,200}?'(?!\w)|“[^”]*”|\b[A-Z][a-z]{0,2}\.|(\.)(?=\s)", text):
        if found[1]:
            return text[: found.end()]
    return str(text)


class Caution(str):
    """A warning. It is its own text, and `code` is its kind, for programs."""

    code: str
    _brief: str

    def __new__(cls, code: str, text: str, brief: str = "") -> "Caution":
        caution = super().__new__(cls, text)
        caution.code, caution._brief = code, brief
        return caution

    @property
    def brief(self) -> str:
        """For a short screen. It is the first sentence, unless the warning was given other words."""
        return self._brief or first_sentence(self)

    def about(self, source: object) -> "Caution":
        """The same warning, headed by the file that it is about."""
        return Caution(self.code, f"{source}: {self}")

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


class Phrase(str):
    """Words that speak of files or flags. `in_proto` says the same to a caller who sent a message."""

    in_proto: str

    def __new__(cls, text: str, in_proto: str) -> "Phrase":
        phrase = super().__new__(cls, text)
        phrase.in_proto = in_proto
        return phrase

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return str(self), self.in_proto


class CaretierError(Exception):
    """A failure that caretier can explain."""


class InputError(CaretierError):
    """Bad input. `problems` holds every fault that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_SHOWN]]
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_SHOWN:,} more.")
        return "\n".join(lines)


class NotFoundError(InputError):
    """A deployment has no such run or blob."""


class ServerError(CaretierError):
    """A deployment cannot be reached, or cannot take the call now."""


class RunError(CaretierError):
    """A computation failed, or a run file cannot be written or trusted."""


class InProgressError(RunError):
    """Another program has a run's file open. A writer locks out everyone, and a reader locks out writers."""

    def __init__(self, path: object) -> None:
        super().__init__(f"{path}: the run is in progress, or a program has its file open. Wait for that, or stop it.")


def refuse(*problems: Iterable[Problem]) -> None:
    """Raise all the problems at once, if there are any."""
    if found := tuple(itertools.chain(*problems)):
        raise InputError(*found)


class ErrorCollector:
    """Runs steps that may refuse their input, so that all of their problems can be raised at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def attempt(self, step: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T | None:
        try:
            return step(*args, **kwargs)
        except InputError as error:
            self.problems += error.problems
            return None


def about_tier(template: str, tier: str, **values: str) -> Phrase:
    """A fix whose `{tier}` says where one of a tier's keys goes."""
    return Phrase(
        *(template.format(tier=at, **values) for at in (f"under [tiers.{tier}]", f"to the tier {quote(tier)}"))
    )


def missing(why: str = "") -> Phrase:
    return Phrase(*(", and ".join(filter(None, (what, why))) for what in ("this key is missing", "this is unset")))


def quote(value: object) -> str:
    """A user's value as it appears in a message: quoted, escaped and short."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(map(quote, names[:5])) + more


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is probably a slip for."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1)
    return by_folded[close[0]] if close else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A fix for a word that is not among the known ones."""
    names = list(known)
    if match := nearest(word, names):
        return f"Did you mean {quote(match)}?"
    more = ", ..." if len(names) > 15 else ""
    return f"Use one of: {', '.join(names[:15])}{more}."
