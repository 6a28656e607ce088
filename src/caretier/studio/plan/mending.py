"""The ways on from a plan whose file cannot be read."""

from nicegui import ui

from caretier.domain.wording import counted
from caretier.report.words import printable
from caretier.studio import shell
from caretier.studio.plan.desk import Desk
from caretier.studio.plan.editor import BrokenPlanError


def offer_mending(desk: Desk, error: BrokenPlanError) -> None:
    """Its faults, and a button for each way on."""
    with shell.problem(error, printable(f"“{error.name}” cannot be used as it is")):
        if error.rest is not None:
            shell.text(f"Without the faulty rows, it has {counted(len(error.rest), 'change')}.")
        shell.text("The file as it is now will be kept in plans/deleted.", "note")
        with ui.element().classes("actions"):
            if error.rest is not None:
                ui.button("Leave out those rows", on_click=lambda: desk.act(lambda: desk.editor.mend(error.name)))
            delete = ui.button("Delete the plan", on_click=lambda: desk.act(lambda: desk.editor.discard(error.name)))
            delete.props("outline")


class Mender:
    """Opens when such a plan is picked or edited, and closes once it is mended or gone."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._name = desk, ""
        with desk.root, ui.dialog() as self._dialog, ui.card().classes("mending"):
            self._box = ui.element()
            ui.button("Cancel", on_click=self._dialog.close).props("flat").classes("self-end")
        desk.refused.listen(self._show)
        desk.edited.listen(lambda sketch: self._dialog.close() if sketch.name == self._name else None)
        desk.listed.listen(lambda names: None if self._name in names else self._dialog.close())

    def _show(self, error: BrokenPlanError) -> None:
        self._name = error.name
        with self._box.clear():
            offer_mending(self._desk, error)
        self._dialog.open()
