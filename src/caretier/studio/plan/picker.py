"""Picks, names, copies and deletes plans, and undoes edits."""

from collections.abc import Callable

from nicegui import events, ui

from caretier.domain.problems import InputError
from caretier.report.words import capitalised, printable
from caretier.studio import shell
from caretier.studio.plan.desk import Desk
from caretier.studio.plan.editor import Sketch
from caretier.studio.plan.store import checked

_LOCKED = "Today (locked)"


class Picker:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._shown, editor = desk, "", desk.editor
        with ui.element("div").classes("picker"):
            self._select = ui.select({"": _LOCKED}, value="", label="Plan", on_change=self._chosen)
            self._select.props("outlined dense options-dense")
            with _tool("more_vert", "Plans"), ui.menu().props("auto-close"):
                ui.menu_item("New plan", lambda: self._ask("New plan", "Plan 1", lambda it: editor.create(it, {})))
                self._of_a_plan = [
                    ui.menu_item("Duplicate", self._duplicate),
                    ui.menu_item("Rename", lambda: self._ask("Rename", None, editor.rename)),
                    ui.menu_item("Delete", lambda: desk.act(editor.discard)),
                ]
            self._undo = _tool("undo", "Undo").on_click(lambda: desk.act(editor.undo))
            self._redo = _tool("redo", "Redo").on_click(lambda: desk.act(editor.redo))
            self._saved = shell.text("", "note")
        ui.keyboard(self._pressed, repeating=False, ignore=["input", "textarea"])
        desk.listed.listen(self._list)
        desk.edited.listen(self._show)

    def _list(self, names: list[str]) -> None:
        self._shown = own = self._desk.editor.sketch.name
        self._select.set_options({"": _LOCKED, **{it: printable(it) for it in [*names, own] if it}}, value=own)

    def _show(self, sketch: Sketch) -> None:
        studio, editor = self._desk.studio, self._desk.editor
        self._list(editor.plans.names())
        self._undo.enabled, self._redo.enabled = bool(editor.history.done), bool(editor.history.undone)
        for item in self._of_a_plan:
            item.enabled = bool(sketch.name)
        saved = f"Saved as plans/{sketch.name}.csv" if sketch.name else "Your first change starts a new plan."
        self._saved.text = printable(saved)
        with self._desk.root:
            ui.navigate.history.replace(studio.url("/", plan=sketch.name))

    async def _chosen(self) -> None:
        if self._select.value not in (None, self._shown):
            await self._desk.open(self._select.value)

    async def _pressed(self, event: events.KeyEventArguments) -> None:
        key, editor = event.key.name.lower(), self._desk.editor
        if event.action.keydown and (event.modifiers.ctrl or event.modifiers.meta) and key in ("z", "y"):
            await self._desk.act(editor.redo if key == "y" or event.modifiers.shift else editor.undo)

    def _duplicate(self) -> None:
        editor = self._desk.editor
        self._ask("Duplicate", editor.sketch.name, lambda name: editor.create(name, editor.sketch.plan))

    def _ask(self, title: str, like: str | None, use: Callable[[str], object]) -> None:
        """For a name. It starts as an unused one `like` this, or as the plan's own."""
        editor = self._desk.editor

        async def save() -> None:
            try:
                checked(name.value or "")
            except InputError as error:
                name.error = printable(f"{capitalised(error.problems[0].fault)}. {error.problems[0].fix}")
                return
            if await self._desk.act(lambda: use(name.value)):
                dialog.close()

        with self._desk.root, ui.dialog(value=True) as dialog, ui.card().classes("asking"):
            shell.heading(title)
            name = ui.input("Name", value=editor.plans.unused(like) if like else editor.sketch.name, validation={})
            name.props("outlined dense autofocus hide-bottom-space").on("keydown.enter", save)
            name.on("focus", js_handler="(event) => event.target.select?.()")
            with ui.row():
                ui.button("Cancel", on_click=dialog.close).props("flat")
                ui.button("Save", on_click=save)
        dialog.on("hide", dialog.delete)


def _tool(icon: str, name: str) -> ui.button:
    shell.named(button := ui.button(icon=icon).props("flat dense"), name)
    return button
