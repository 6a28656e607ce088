"""The scenarios that a folder holds."""

from pathlib import Path

from caretier.studio.folder import Folder

SETTINGS = "scenario.toml"


def scenarios_in(folder: Folder) -> list[Path]:
    return [*folder.files(SETTINGS), *folder.files(f"*/{SETTINGS}")]


def scenario_for(folder: Folder, name: str) -> Path | None:
    """The one that an address names. If it names none, the folder's own, or else the only one within it."""
    found = scenarios_in(folder)
    if name:
        return next((each for each in found if folder.name_of(each) == name), None)
    return found[0] if len(found) == 1 or folder.root / SETTINGS in found else None
