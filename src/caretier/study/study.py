"""A study, as the Python API returns it."""

from caretier.report.render.terminal import as_text
from caretier.study.report.screens import markdown, study_screen
from caretier.study.results import Results


class Study(Results):
    def __repr__(self) -> str:
        return f"<Study of {len(self.cases)} cases: {self.report}>"

    def __str__(self) -> str:
        return as_text(study_screen(self))

    def as_markdown(self) -> str:
        """The headline table, the verdicts, and the open problems."""
        return markdown(self)
