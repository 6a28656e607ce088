"""A result that can print itself."""

from caretier.domain.results.runs import RunResult
from caretier.report.render.terminal import as_text
from caretier.report.sections.result.contents import result_screen


class Result(RunResult):
    def __str__(self) -> str:
        return as_text(result_screen(self))
