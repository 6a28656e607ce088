"""A scenario.toml with calibrated values, for another folder. Its comments and layout are kept."""

import contextlib
import copy
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Table

from caretier.domain.calibration.records import Calibrated, NamedDoubt
from caretier.domain.calibration.values import DEMAND, POWER
from caretier.domain.limits import MAX_PROVENANCE
from caretier.domain.scenario.attributes import CONSTANT
from caretier.inputs.scenario.documents import path_from, rename_files
from caretier.inputs.scenario.extend import Gathered
from caretier.inputs.scenario.marks import without_marks

_CONSTANTS = "# Each hospital's own draw, from calibration. Give any site that you add a 0 here.\n"
_DOUBTS = """# Every result warns of these. One lapses when you replace, above, the values that it lists.
# If other evidence confirms them, delete the doubt.
"""


def calibrated_text(
    gathered: Gathered,
    calibrated: Calibrated,
    observed: Path,
    folder: Path,
    *,
    shares: bool,
) -> str:
    """It extends nothing, since the fit holds only for the values that it was made with."""
    raw = copy.deepcopy(gathered.raw)
    rename_files(raw, lambda name: path_from(folder, Path(name)))
    raw.setdefault("classes", {"all": {DEMAND: 1}})
    raw.pop("doubts", None)
    raw.pop("observed_visits", None)
    document = _laid_out(raw, gathered.chain[0].text.replace(_CONSTANTS, "").replace(_DOUBTS, ""))
    _put_values(document, calibrated)

    doubtful = {(each.patient_class, _line_of(each.key)) for each in calibrated.parameters if each.reason}
    for each in calibrated.parameters:
        if (each.patient_class, line := _line_of(each.key)) not in doubtful:
            without_marks(document["classes"][each.patient_class].get(line))

    held = list(dict.fromkeys(each.key for each in calibrated.parameters if each.status == "held"))
    sentence = f"Calibrated to the visits in {observed.name}"
    sentence += f", with no change to {', '.join(held)}." if held else "."
    before = str(document.get("provenance", ""))[: max(MAX_PROVENANCE - len(sentence) - 1, 0)]
    document["provenance"] = f"{before} {sentence}".strip()[:MAX_PROVENANCE]
    if not shares:
        document["observed_visits"] = {each.site: round(each.observed, 3) for each in calibrated.hospitals}
    return _with_constants(document, calibrated.constants) + _doubts_text(calibrated.doubts)


def _line_of(key: str) -> str:
    return key if key in (DEMAND, POWER) else "utility"


def _put_values(document: Any, calibrated: Calibrated) -> None:
    for each in calibrated.parameters:
        if each.status != "held":
            members = document["classes"][each.patient_class]
            (members if each.key in (DEMAND, POWER) else members["utility"])[each.key] = _rounded(each.after)
    for name in list(document["classes"]):
        if calibrated.constants:
            document["classes"][name]["utility"][CONSTANT] = 1
        if isinstance(utility := document["classes"][name].get("utility"), InlineTable):  # New keys get no spaces.
            document["classes"][name]["utility"] = tomlkit.value(inline(utility.unwrap()))


def _with_constants(document: Any, constants: Mapping[str, float]) -> str:
    """They go at the end. [sites] moves there too if it is inline, or has such values already."""
    if not constants:
        return tomlkit.dumps(document)
    sites = document.unwrap().get("sites", {})
    given = sites.pop("set", {})
    cells = {site: given.get(site, {}) | {CONSTANT: round(value, 4) + 0.0} for site, value in constants.items()}
    if isinstance(document.get("sites"), Table) and not given:
        moved = ""
    else:
        document.pop("sites", None)
        moved = f"\n{tomlkit.dumps({'sites': sites})}"
    lines = (f"{inline(site, is_key=True)} = {inline(each)}\n" for site, each in cells.items())
    return f"{tomlkit.dumps(document)}{moved}\n{_CONSTANTS}[sites.set]\n{''.join(lines)}"


def inline(value: Any, *, is_key: bool = False) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{inline(key, is_key=True)} = {inline(each)}" for key, each in value.items()) + " }"
    return str((tomlkit.key(value) if is_key else tomlkit.item(value)).as_string())


def _doubts_text(doubts: Sequence[NamedDoubt]) -> str:
    tables = {
        each.name: {"text": each.text, "values": {key: _rounded(value) for key, value in each.values.items()}}
        for each in doubts
    }
    return f"\n{_DOUBTS}{tomlkit.dumps({'doubts': tables})}" if doubts else ""


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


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
            if key not in ("file", "candidates", "added", "roads", "boundaries"):
                without_marks(table[key], "")
