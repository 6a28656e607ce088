"""A scenario.toml with calibrated values, for another folder. Its comments and layout are kept."""

import contextlib
import copy
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from caretier.domain.calibration import Calibrated
from caretier.inputs.scenario.documents import path_from, rename_files
from caretier.inputs.scenario.extend import Gathered
from caretier.inputs.scenario.marks import without_marks

_MOST_PROVENANCE = 5000


def calibrated_text(gathered: Gathered, calibrated: Calibrated, observed: Path, folder: Path) -> str:
    """It extends nothing, since the fit holds only for the values that it was made with."""
    raw = copy.deepcopy(gathered.raw)
    rename_files(raw, lambda name: path_from(folder, Path(name)))
    document = _laid_out(raw, gathered.chain[0].text)
    if "classes" not in document:
        document["classes"] = {"all": {"visits_per_year": 1}}

    doubtful = {(each.patient_class, each.key == "visits_per_year") for each in calibrated.parameters if each.reason}
    for each in calibrated.parameters:
        members, is_demand = document["classes"][each.patient_class], each.key == "visits_per_year"
        if each.status != "held":
            (members if is_demand else members["utility"])[each.key] = float(f"{each.after:.6g}")
        if (each.patient_class, is_demand) not in doubtful:
            without_marks(members["visits_per_year" if is_demand else "utility"])

    held = list(dict.fromkeys(each.key for each in calibrated.parameters if each.status == "held"))
    sentence = f"Calibrated to the visits in {observed.name}"
    sentence += f", which could not determine {', '.join(held)}." if held else "."
    before = str(document.get("provenance", ""))[: max(_MOST_PROVENANCE - len(sentence) - 1, 0)]
    document["provenance"] = f"{before} {sentence}".strip()[:_MOST_PROVENANCE]
    document["observed_visits"] = {each.site: round(each.observed, 3) for each in calibrated.hospitals}
    return tomlkit.dumps(document)


def _laid_out(raw: Mapping[str, Any], like: str) -> Any:
    """These keys in the layout of the text `like`, or in a plain one where that cannot hold them in their order."""
    with contextlib.suppress(TOMLKitError, ValueError):
        document = tomlkit.parse(like)
        _bring_into_line(document, raw)
        again = tomllib.loads(text := tomlkit.dumps(document))
        if again == raw and all(list(again.get(key, ())) == list(raw.get(key, ())) for key in ("tiers", "classes")):
            return tomlkit.parse(text)
    return tomlkit.parse(tomlkit.dumps(raw))


def _bring_into_line(table: Any, raw: Mapping[str, Any]) -> None:
    for key in [key for key in table if key not in raw]:
        del table[key]
    for key, value in raw.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _bring_into_line(table[key], value)
        elif key not in table or table[key] != value:
            table[key] = value
            if key not in ("file", "candidates", "boundaries"):
                without_marks(table[key], "")
