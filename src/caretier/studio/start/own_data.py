"""From dropped files to a drafted scenario: which file is what."""

import asyncio
import functools
from pathlib import Path
from typing import NamedTuple

from nicegui import events, ui

from caretier.client.drafting.revision import Changes, Revision
from caretier.client.drafting.roles import Glance, glance_at, likely_roles
from caretier.domain.problems import InputError
from caretier.domain.requests import Progress
from caretier.studio.advice import in_the_form, told
from caretier.studio.scenarios import SETTINGS
from caretier.studio.shell import alert, busy, heading, problem, text
from caretier.studio.start.drop import Drop
from caretier.studio.start.editor import write
from caretier.studio.start.look import box, choice, fold
from caretier.studio.start.uploads import MOST_FILES, data_files
from caretier.studio.studio import Studio


class Role(NamedTuple):
    name: str
    help: str
    otherwise: str  # Empty for one that is needed.


ROLES = {
    "zones": Role("People", "Where they live: a table, a map layer or a raster.", ""),
    "sites": Role("Hospitals", "Today's: a table, a map layer or an extract.", ""),
    "travel": Role("Travel table", "With no table and no roads, trips are straight lines.", "None"),
    "roads": Role("Roads", "An extract. One that gives the hospitals also gives the roads.", "None"),
    "candidates": Role("Places to build", "A table or a layer of sites.", "Let caretier choose"),
    "within": Role("Area to keep", "Only what lies within these shapes counts.", "Everything"),
    "boundaries": Role("Boundaries", "Drawn on the maps.", "None"),
}
# What `init` writes beside a scenario that it makes from open data, or cuts to an area.
_MADE = ("zones.csv", "sites.csv", "candidates.csv")


class OwnData:
    """`loose` also offers the files that lie in the folder itself."""

    def __init__(self, studio: Studio, *, loose: bool) -> None:
        self._studio, self._loose = studio, loose
        self._glances: dict[Path, Glance] = {}
        self._chosen: dict[str, Path | None] = {}  # By the user. The rest are guessed again after each drop.
        self._doing = ""
        with Drop(studio.folder, "Choose files", "Choose files", self.look_again):
            ui.icon("upload_file", size="2.4rem", color="primary")
            text("Drop two files here: where people live, and today's hospitals", "title")
            text(
                "Each needs a row for every place, with its longitude and latitude. Spreadsheets, CSV and map layers "
                "will do, and so will a population raster and an OpenStreetMap extract. Add a table of travel times "
                "if you have one. Drop all the parts of a shapefile together.",
                "note",
            )
        self._files, self._status = box("stack"), box("stack")

    async def look_again(self, dropped: list[Path] | None = None) -> None:
        files = [*(dropped or ()), *(data_files(self._studio.folder, loose=True) if self._loose else self._glances)]
        files = list(dict.fromkeys(files))[:MOST_FILES]
        if not files:
            return
        self._status.clear()
        with self._status:
            busy("Reading the files")
        # One that could not be read may have been given its missing part.
        known = {path: each for path, each in self._glances.items() if each.fits and path not in (dropped or ())}
        self._glances = await asyncio.to_thread(lambda: {path: known.get(path) or glance_at(path) for path in files})
        self._status.clear()
        self._draw()

    @property
    def _roles(self) -> dict[str, Path]:
        roles = likely_roles(list(self._glances.values())) | self._chosen
        return {role: path for role, path in roles.items() if path in self._glances and path}

    def _draw(self) -> None:
        folder = self._studio.folder
        self._files.clear()
        with self._files, box("panel two"):
            with box("stack"):
                heading("Your files", 3)
                for path, glance in self._glances.items():
                    with box("file"):
                        text(path.name, "title")
                        text(glance.about, "note")
                        for each in glance.problems[:3]:
                            text(told(each, folder, where=each.place), "bad")
            with box("stack"):
                heading("Which is which", 3)
                shown = [key for key, role in ROLES.items() if not role.otherwise or key in self._roles]
                for key in shown:
                    self._role(key)
                with fold("Travel times, places to build and other files"):
                    for key in (each for each in ROLES if each not in shown):
                        self._role(key)
                with box("actions"):
                    self._button = ui.button("Read these files", on_click=self._draft)

    def _role(self, key: str) -> None:
        role, chosen = ROLES[key], self._roles.get(key)
        options = {str(path): path.name for path, glance in self._glances.items() if key in glance.fits}
        with box("question"):
            with box("asked"):
                text(role.name, "title")
                text(role.help, "note")
            field = choice(role.name, {"": role.otherwise or "Choose a file"} | options, str(chosen or ""))
            field.on_value_change(functools.partial(self._choose, key))

    def _choose(self, role: str, event: events.ValueChangeEventArguments[str]) -> None:
        self._chosen[role] = Path(event.value) if event.value else None

    async def _draft(self) -> None:
        roles, folder = self._roles, self._studio.folder
        self._status.clear()
        with self._status:
            if lacking := [each.name.lower() for role, each in ROLES.items() if not (each.otherwise or role in roles)]:
                alert("A file is missing", [f"Choose the file of {' and the file of '.join(lacking)}, or drop it."])
                return
            self._doing = "Reading the files"
            busy(self._doing).default_slot.children[-1].bind_text_from(self, "_doing")  # type: ignore[attr-defined]
            self._button.disable()
            try:
                scenario, said = await asyncio.to_thread(self._write_draft, roles)
            except InputError as error:
                self._status.clear()
                self._button.enable()
                problem(error, "These files cannot be read yet")
                return
            self._studio.notes[scenario] = [in_the_form(each, folder) for each in said]
            ui.navigate.to(self._studio.url("/data", scenario=folder.name_of(scenario), step="tables"))

    def _write_draft(self, roles: dict[str, Path]) -> tuple[Path, list[str]]:
        """Also returns what is said only once, such as how a raster was summed."""
        folder = self._studio.folder
        makes_tables = (
            "roads" in roles or "within" in roles or not all(self._is_table(roles, it) for it in ("zones", "sites"))
        )
        is_taken = any((folder.root / name).exists() for name in (SETTINGS, *(_MADE if makes_tables else ())))
        home = folder.unused("scenario") if is_taken else folder.root
        given = {role: roles.get(role) for role in ("travel", "roads", "within")}
        draft = self._studio.client.init(roles["zones"], roles["sites"], **given, out=home, progress=self._watch)  # type: ignore[arg-type]
        file, changes = home / SETTINGS, _other_roles(roles)
        if changes:
            write(folder, Revision.of(file).changed(changes), folder.read(file))
        return file, [*draft.notes, *(draft.warnings if draft.tables else ())]

    def _is_table(self, roles: dict[str, Path], role: str) -> bool:
        return "candidates" in self._glances[roles[role]].fits

    def _watch(self, progress: Progress) -> None:
        self._doing = progress.stage


def _other_roles(roles: dict[str, Path]) -> Changes:
    """Those that `init` does not take."""
    changes: dict[tuple[str, ...], object] = {}
    if "candidates" in roles:
        changes |= {("sites", "candidates"): None, ("candidates", "file"): roles["candidates"]}
    if "boundaries" in roles:
        changes["map", "boundaries"] = roles["boundaries"]
    return changes
