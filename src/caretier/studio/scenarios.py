"""The scenarios that a folder holds."""

import contextlib
import re
from pathlib import Path

from caretier.client.drafting.revision import Revision
from caretier.domain.problems import InputError
from caretier.studio.folder import Folder

SETTINGS = "scenario.toml"
_OF_A_SCENARIO = re.compile(rb"^\s*(\[zones\]|extend\s*=)", re.MULTILINE)


def scenarios_in(folder: Folder) -> list[Path]:
    """Its own first, then those in the folders within it. A version that a save has set aside is not among them."""
    found = [*folder.files("*.toml"), *folder.files("*/*.toml")]
    found = [each for each in found if "-earlier" not in each.stem and _is_scenario(folder, each)]
    return sorted(found, key=lambda each: (each.parent != folder.root, each.parent, each.name != SETTINGS))


def scenario_for(folder: Folder, name: str) -> Path | None:
    """The one that an address names. If it names none, the folder's own, or else the only one within it."""
    found = scenarios_in(folder)
    if name:
        return next((each for each in found if folder.name_of(each) == name), None)
    return found[0] if len(found) == 1 or folder.root / SETTINGS in found else None


def title_of(scenario: Path) -> str | None:
    """None if its settings cannot be read."""
    with contextlib.suppress(InputError):
        return str(Revision.of(scenario).value("name") or scenario.parent.name)
    return None


def step_needed(scenario: Path) -> str | None:
    """The step of the Data page that a draft has yet to go through."""
    with contextlib.suppress(InputError):
        revision = Revision.of(scenario)
        return "tables" if revision.count("confirm") else "values" if revision.count("supply") else None
    return None


def _is_scenario(folder: Folder, file: Path) -> bool:
    """Other programs have TOML files too."""
    with contextlib.suppress(InputError):
        return file.name == SETTINGS or bool(_OF_A_SCENARIO.search(folder.read(file) or b""))
    return False
