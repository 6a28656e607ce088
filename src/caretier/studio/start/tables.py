"""Each table as it was understood: its columns to confirm, its first rows, and its problems beside theirs."""

import functools
from collections.abc import Awaitable, Callable
from pathlib import Path

from nicegui import events, ui

from caretier.client.drafting.preview import Preview, Row
from caretier.client.drafting.revision import Changes, Key
from caretier.domain.problems import MOST_SHOWN, CaretierError, some_of
from caretier.domain.wording import counted
from caretier.studio.advice import READING, in_the_form, told
from caretier.studio.shell import alert, heading, named, notified, text
from caretier.studio.start.drop import Drop
from caretier.studio.start.editor import Editor
from caretier.studio.start.fields import Field
from caretier.studio.start.look import box, choice, fold
from caretier.studio.start.questions import reading_of

TITLES = {"zones": "People", "sites": "Hospitals", "candidates": "Places to build", "travel": "Travel table"}
_OF_PLACES = {"id": "Id", "name": "Name", "lon": "Longitude or x", "lat": "Latitude or y"}
_COLUMNS = {
    "zones": _OF_PLACES | {"population": "Number of people"},
    "sites": _OF_PLACES | {"tier": "Kind of hospital", "servers": "Staff or beds"},
    "candidates": _OF_PLACES,
    "travel": {"zone": "From zone", "site": "To hospital", "travel": "Trip"},
}
_WITH_NONE = {"id": "Number the rows", "tier": "All of one kind"}
_ON_A_GRID = {"lon": "x", "lat": "y"}
_LONGEST_CELL = 60

Change = Callable[[Changes], Awaitable[None]]


class TableCard:
    """`unfolded` holds the sections whose settings are in view, from one drawing to the next."""

    def __init__(self, table: Preview, editor: Editor, change: Change, unfolded: set[str]) -> None:
        self._table, self._revision, self._folder, self._change = table, editor.revision, editor.studio.folder, change
        self._at, self._title = table.section, TITLES[table.section]
        with box("panel"):
            self._head()
            if table.has_keys:
                self._columns()
            messages = [told(each, self._folder, where=each.place) for each in table.problems[:MOST_SHOWN]]
            if messages:
                alert("This needs putting right", messages)
            if table.rows:
                self._rows()
            for note in table.notes:
                text(in_the_form(note, self._folder), "note")
            if table.has_keys:
                self._filters()
                self._reading(unfolded, is_wanted=any(READING in each for each in messages))

    def _head(self) -> None:
        table = self._table
        with box("head"):
            heading(self._title)
            size = "" if table.count is None else counted(table.count, "feature" if table.has_shapes else "row")
            text(" · ".join(filter(None, (table.file.name, size))), "note")
            if table.file.parent == self._revision.file.parent and table.file.suffix == ".csv":  # It may be ours.
                named(ui.button("Download", on_click=self._download).props("flat"), f"Download {table.file.name}")
            if table.has_keys or isinstance(self._revision.value("sites", "candidates"), str):
                Drop(self._folder, "Use another file", f"Use another file, {self._title}", self._replace, small=True)

    def _download(self) -> None:
        with notified():
            ui.download.content(self._folder.read(self._table.file) or b"", self._table.file.name)

    async def _replace(self, files: list[Path]) -> None:
        if len(files) != 1:
            raise CaretierError("Give one table, or all the parts of one shapefile.")
        if not self._table.has_keys:
            await self._change({("sites", "candidates"): files[0]})
            return
        has_sheets = files[0].suffix == self._table.file.suffix
        await self._change({(self._at, "file"): files[0]} | ({} if has_sheets else {(self._at, "sheet"): None}))

    def _columns(self) -> None:
        table = self._table
        with box("columns"):
            if table.sheets:
                sheet = self._revision.value(self._at, "sheet") or ""
                options = {sheet: sheet or "Choose one"} | {each: each for each in table.sheets}
                self._ask("Sheet", options, sheet, lambda event: self._change({(self._at, "sheet"): event.value}))
            for name, title in _COLUMNS[self._at].items() if table.headings else ():
                now = self._heading_of(name)
                options = {"": self._with_none(name)} | {each: each for each in (*table.headings, now) if each}
                self._ask(title, options, now, functools.partial(self._choose, name))

    def _ask(
        self,
        title: str,
        options: dict[str, str],
        value: str,
        handle: events.Handler[events.ValueChangeEventArguments[str]],
    ) -> None:
        with box("column-choice"):
            text(title, "title")
            choice(f"{title}, {self._title}", options, value).on_value_change(handle)

    def _heading_of(self, name: str) -> str:
        table = self._table
        if name not in _ON_A_GRID:
            return table.used.get(name, "")
        if table.positions and table.positions.columns:
            return table.used.get(table.positions.columns[name == "lat"], "")
        return table.used.get(name) or table.used.get(_ON_A_GRID[name], "")

    def _with_none(self, name: str) -> str:
        if name in _ON_A_GRID and self._table.has_shapes:
            return "From the shapes"
        return "None: a wide table" if self._at == "travel" else _WITH_NONE.get(name, "None")

    async def _choose(self, name: str, event: events.ValueChangeEventArguments[str]) -> None:
        columns: dict[str, str | None] = {name: event.value}
        changes: dict[Key, object] = {}
        if name in _ON_A_GRID:
            # The two go together. Choosing the other's column swaps them.
            partner = "lat" if name == "lon" else "lon"
            theirs = self._heading_of(name if event.value == self._heading_of(partner) else partner)
            columns = {name: event.value or None, partner: (event.value and theirs) or None, "x": None, "y": None}
        if name == "tier":
            single = next(iter(self._revision.names("tiers")), "") if len(self._revision.names("tiers")) == 1 else ""
            changes["sites", "tier"] = None if event.value else single or "hospital"
        await self._change({(self._at, "columns", ours): theirs for ours, theirs in columns.items()} | changes)

    def _rows(self) -> None:
        table = self._table
        if table.faulty:
            shown = sum(bool(row.problems) for row in table.rows)
            some = f" The first {shown} are shown." if shown < table.faulty else ""
            what = f"Look at {counted(table.faulty, 'row')}.{some}"
            text(f"{what} Correct the file and drop it on “Use another file”, or leave the row out.", "bad")
        with box("rows").props("tabindex=0") as frame, ui.element("table"):
            named(frame, f"Rows of {self._title}")
            with ui.element("tr"):
                for each in ("Row", *table.shown):
                    with box("used" * (each in table.used.values()), "th"):
                        text(each)
            for row in table.rows:
                self._row(row)

    def _row(self, row: Row) -> None:
        table = self._table
        with box("faulty" * bool(row.problems), "tr"):
            for title, cell in zip(("", *table.shown), (str(row.number), *row.cells), strict=True):
                is_blamed = any(each.place.endswith(f"column {title}") for each in row.problems)
                with box("blamed" if is_blamed else "used" * (title in table.used.values()), "td"):
                    text(cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}…")
        if not row.problems:
            return
        with box("faulty", "tr"), ui.element("td").props(f"colspan={len(table.shown) + 1}"), box("why"):
            said = (told(each, self._folder, where=each.place.partition(", column ")[2]) for each in row.problems)
            text("\n".join(said), "bad")
            if row.id and table.has_keys and (left := self._left_out()) is not None:
                changes: Changes = {(self._at, "where", "id"): {"not": [*left, row.id]}}
                button = ui.button("Leave it out", on_click=lambda: self._change(changes)).props("flat dense")
                named(button, f"Leave out row {row.number}, {self._title}")

    def _left_out(self) -> list[object] | None:
        """The ids that are left out already. None if the rows are picked by their ids in another way."""
        where = self._revision.value(self._at, "where", "id") or {"not": []}
        return _listed(where.get("not", [])) if isinstance(where, dict) else None

    def _filters(self) -> None:
        for column in (each for each in self._revision.names(self._at, "where") if each != "position"):
            wanted = self._revision.value(key := self._at, "where", column)
            verb, values = ("Left out", wanted.get("not")) if isinstance(wanted, dict) else ("Kept", wanted)
            with box("filter"):
                text(f"{verb}: the rows whose {column} is {some_of(list(map(str, _listed(values))))}.")
                undo = functools.partial(self._change, {(key, "where", column): None})
                named(
                    ui.button("Put them back" if verb == "Left out" else "Keep all", on_click=undo).props("flat dense"),
                    f"Keep every {column}, {self._title}",
                )

    def _reading(self, unfolded: set[str], *, is_wanted: bool) -> None:
        def remember(event: events.ValueChangeEventArguments[bool]) -> None:
            (unfolded.add if event.value else unfolded.discard)(self._at)

        if is_wanted:
            unfolded.add(self._at)
        with fold(READING, is_open=self._at in unfolded).on_value_change(remember):
            for question in reading_of(self._table):
                Field(question, self._revision, self._title, lambda it: self._change({it.question.key: it.answer}))


def _listed(values: object) -> list[object]:
    return list(values) if isinstance(values, list) else [values]
