"""A result that can print itself."""

from caretier.domain.results.runs import RunResult
from caretier.report.screens import as_text, result_screen


class Result(RunResult):
    def __str__(self) -> str:
        return as_text(result_screen(self))
