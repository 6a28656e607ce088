"""The Data page, in two steps: the tables as they were understood, and the values that no table gives."""

import asyncio
import contextlib
import functools
from collections.abc import AsyncIterator, Sequence

from nicegui import ui

from caretier.client.drafting.revision import Changes
from caretier.domain.problems import MOST_SHOWN, InputError, Problem
from caretier.domain.wording import counted
from caretier.studio.advice import told
from caretier.studio.shell import alert, busy, heading, notified, problem, text
from caretier.studio.start.editor import Editor
from caretier.studio.start.look import add_styles, box
from caretier.studio.start.overview import Overview
from caretier.studio.start.tables import TableCard
from caretier.studio.start.values import ValuesForm
from caretier.studio.studio import Studio

STEPS = {"tables": "Tables", "values": "Values"}
_NOT_SAVED = "Not saved. Put the problems right first."


async def show_data(studio: Studio) -> None:
    add_styles()
    step = ui.context.client.request.query_params.get("step", "")
    waiting = busy("Reading the scenario")
    await ui.context.client.connected(timeout=60)
    try:
        editor = await asyncio.to_thread(Editor, studio)
    except InputError as error:
        _show_unreadable(studio, error)
        return
    finally:
        waiting.delete()
    has_faults = len(editor.understood.others) < len(editor.understood.problems)
    await DataPage(editor).show(step if step in STEPS else "tables" if has_faults else "values")


def _show_unreadable(studio: Studio, error: InputError) -> None:
    problem(error, "This scenario's settings cannot be read")
    text("Nothing has been changed. Whoever edited that file can put it right, or you can start another scenario.")
    with box("actions"):
        ui.button("Read it again", on_click=ui.navigate.reload)
        ui.button("All scenarios", on_click=lambda: ui.navigate.to(studio.url("/start"))).props("flat")


class DataPage:
    def __init__(self, editor: Editor) -> None:
        self._editor, self._studio = editor, editor.studio
        self._step, self._is_draft = "", bool(editor.saved.count("supply") or editor.saved.count("confirm"))
        self._form: ValuesForm | None = None
        self._unfolded: set[str] = set()
        self._turn = asyncio.Lock()
        with box("data") as self._page:
            with box("stack"):
                self._head, self._faults, self._body = box("steps"), box("stack"), box("stack")
                with box("actions footer"):
                    self._buttons, self._state = box("actions"), box("state").props("role=status")
            self._overview = Overview(editor)

    async def show(self, step: str) -> None:
        self._step = step
        with self._page:
            ui.navigate.history.replace(self._studio.url("/data", step=step))
            self._draw_controls()
            self._draw_body()
            ui.run_javascript("focusAgain()")
            await self._overview.draw()

    def _draw_controls(self) -> None:
        with self._head.clear():
            titles = {"tables": "Check your tables", "values": "Supply the values"}
            heading(titles[self._step] if self._is_draft else "The scenario's data", 1)
            for number, (step, title) in enumerate(STEPS.items(), 1):
                go = functools.partial(self._save, step)
                button = ui.button(f"{number}. {title}" if self._is_draft else title, on_click=go)
                button.props("unelevated aria-current=step" if step == self._step else "flat")
        with self._buttons.clear():
            if self._step == "tables":
                words = "Confirm the tables" if self._is_draft else "Save"
                ui.button(words, on_click=lambda: self._save("values" if self._is_draft else "tables", confirming=True))
            else:
                ui.button("Save and open the map", on_click=lambda: self._save(None))
                ui.button("Save", on_click=lambda: self._save("values")).props("outline")
            if self._step == "tables" and self._editor.saved.count("supply"):
                ui.button("Start again", on_click=self._start_again).props("flat")
            else:
                ui.button("Discard changes", on_click=self._discard).props("flat")

    def _draw_body(self) -> None:
        editor = self._editor
        with self._body.clear():
            settings = editor.summary.settings if editor.summary else {}
            self._form = ValuesForm(editor.revision, settings, self._say_unsaved) if self._step == "values" else None
            if not self._form:
                if self._is_draft:
                    text("This is how your files were read. Check that each column is the right one.")
                for table in editor.understood.tables:
                    TableCard(table, editor, self._change, self._unfolded)
        self._blame(editor.understood.others)

    def _blame(self, problems: Sequence[Problem]) -> None:
        left = self._form.blame(problems) if self._form else problems
        with self._faults.clear():
            if left:
                alert("This needs putting right", (told(each, self._studio.folder) for each in left[:MOST_SHOWN]))

    def _say(self, words: str, look: str = "note") -> None:
        with self._state.clear():
            text(words, look)
            if "bad" in look:
                ui.run_javascript("showFirstFault()")

    def _say_unsaved(self) -> None:
        self._say("Not saved yet.", "note unsaved")

    @contextlib.asynccontextmanager
    async def _working(self, words: str) -> AsyncIterator[None]:
        """One thing at a time, in the order asked."""
        async with self._turn:
            with self._state.clear():
                busy(words)
            with self._page:
                try:
                    yield
                except InputError as error:
                    own = self._editor.understood.problems if not self._form else ()
                    self._blame([it for it in error.problems if it not in own or it in self._editor.understood.others])
                    self._say(_NOT_SAVED, "bad unsaved")

    async def _change(self, changes: Changes) -> None:
        async with self._working("Reading the tables again"):
            self._editor.changes |= changes
            await asyncio.to_thread(self._editor.read)
            self._say_unsaved()
            await self.show("tables")

    async def _save(self, then: str | None, *, confirming: bool = False) -> None:
        """Then go to that step, or for None to the map."""
        async with self._working("Saving"):
            editor = self._editor
            if self._form:
                if (changes := self._form.changes()) is None:
                    self._say(_NOT_SAVED, "bad unsaved")
                    return
                editor.changes = changes
            is_changed = bool(editor.changes) or confirming
            kept = await asyncio.to_thread(editor.save, confirming=confirming) if is_changed else None
            step, owed = self._owed(confirming=confirming) if confirming or then is None else ("", "")
            if not (then or step or kept):
                ui.navigate.to(self._studio.url("/"))
                return
            await self.show(step or then or "values")
            if owed and self._form:
                self._form.ask_for_the_rest()
            if kept:
                self._say(f"Saved. The same values had been changed elsewhere: see {kept.name} for those.", "caution")
            else:
                self._say(f"Saved. {owed}" if is_changed else owed, "bad" if owed else "good")

    def _owed(self, *, confirming: bool) -> tuple[str, str]:
        """The step that must come before the next, and what is left to do there."""
        understood = self._editor.understood
        if not understood.scenario:
            return "values" if understood.others and self._form else "tables", "Put the problems right to go on."
        if self._form and (lacking := self._form.lacking()):
            return "values", f"{counted(len(lacking), 'value')} to fill in."
        if self._editor.saved.count("confirm") and not confirming:
            return "tables", "Confirm the tables too."
        return "", ""

    async def _discard(self) -> None:
        async with self._working("Reading the scenario"):
            await asyncio.to_thread(self._editor.open)
            self._say("")
            await self.show(self._step)

    async def _start_again(self) -> None:
        await self._discard()
        with self._page, notified():
            self._studio.folder.set_aside(self._studio.scenario)
            ui.navigate.to("/start")
