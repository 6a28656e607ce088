"""What reaches standard error, and the exit status. Nothing heavy is imported at the top."""

import contextlib
import logging
import sys
from collections.abc import Iterator, Sequence

import typer

from caretier.domain.problems import CaretierError, InputError, Problem, quote

FAILED, BAD_INPUT, INFEASIBLE = 1, 2, 3


@contextlib.contextmanager
def explaining() -> Iterator[None]:
    """What caretier can explain becomes a message and an exit status."""
    try:
        yield
    except (CaretierError, KeyboardInterrupt) as error:
        if isinstance(error, InputError) and len(error.problems) > 1:
            # A table's reader stops counting at 1,000.
            tell(f"There are {len(error.problems):,} problems{' or more' * (len(error.problems) > 1000)}.")
        for line in (str(error) or "Interrupted.", *getattr(error, "__notes__", ())):
            tell(line)
        if isinstance(error, KeyboardInterrupt):
            raise
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None


class Warnings(logging.Handler):
    """Says each once, since a result repeats what was said before its search."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            warn(text)


def settings_of(pairs: Sequence[str] | None) -> dict[str, object]:
    from caretier.cli import settings

    return settings.settings_of(pairs)


def read_numbers(flag: str, pairs: Sequence[str], example: str) -> dict[str, float]:
    settings = {}
    for pair in pairs:
        key, _, value = pair.partition("=")
        try:
            settings[key.strip()] = float(value)
        except ValueError:
            fix = f"Write KEY=NUMBER, such as {example}."
            raise InputError(Problem(flag, "", f"{quote(pair)} is not allowed", fix)) from None
    return settings


def tell(message: str) -> None:
    from caretier.report.words import printable

    print(printable(message), file=sys.stderr)


def warn(*warnings: str) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")
