"""Checks that a run has not been altered."""

from nicegui import ui

from caretier.client import Client, Verification
from caretier.report.sections.runs import verification_lines
from caretier.studio import shell
from caretier.studio.runs.progress import Errand


class Verifier(ui.dialog):
    def __init__(self, client: Client, run: str) -> None:
        super().__init__()
        self._caretier, self._run = client, run
        with self, ui.card().classes("sheet-of-paper verifier"):
            shell.heading("Verify this run")
            self._answer = ui.element().classes("stack")
            self._hash = ui.input("A final hash that you kept").props("outlined dense clearable")
            self._hash.props('hint="Optional. Every report has its run\'s, under Assumptions."')
            self._hash.on("keydown.enter", lambda: self.verify())
            self._again = ui.checkbox("Also work out every step again, which takes as long as the run did")
            with ui.element().classes("actions"):
                ui.button("Verify again", on_click=lambda: self.verify())
                ui.button("Close", on_click=self.close).props("flat")
        self._errand = Errand(self._answer, self)

    def offer(self) -> ui.button:
        return ui.button("Verify", icon="verified", on_click=self.verify).props("outline")

    async def verify(self) -> None:
        self.open()
        given, again = (self._hash.value or "").strip() or None, bool(self._again.value)
        found = await self._errand.run(
            "Checking",
            lambda watch: self._caretier.verify(self._run, recompute=again, final_hash=given, progress=watch),
        )
        if found:
            with self._answer:
                _show(found, hash_given=given is not None)


def _show(found: Verification, *, hash_given: bool) -> None:
    first, *rest = verification_lines(found)
    with ui.element().classes(f"verdict {'sound' if found.ok else 'unsound'}").props("role=status"):
        ui.icon("verified" if found.ok else "report", size="sm")
        shell.text(first)
    for line in rest:
        shell.text(line)
    if found.ok:
        advice = "A run that was rewritten from end to end has another hash. To rule that out, give the one you kept."
        shell.text("That is the hash you gave." if hash_given else advice, "good" if hash_given else "note")
