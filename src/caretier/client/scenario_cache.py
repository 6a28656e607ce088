"""The scenario that a client read last, kept for as long as none of its files changes."""

import contextlib
import hashlib
from pathlib import Path

from caretier.client.arguments import Overrides, StrPath, scenario_in
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.scenario.documents import files_named
from caretier.inputs.scenario.extend import Gathered, gather
from caretier.inputs.scenario.load import read_gathered

# Larger files are read each time, so that one beyond a limit is still refused at once.
_MOST_BYTES = 100_000_000


class ScenarioCache:
    def __init__(self) -> None:
        self._last: tuple[object, Scenario] | None = None

    def clear(self) -> None:
        self._last = None

    def load(self, scenario: Scenario | StrPath, settings: Overrides | None) -> Scenario:
        if isinstance(scenario, Scenario):
            return scenario_in(scenario, settings)
        gathered = gather(Path(scenario), settings)
        contents, last = _contents(gathered), self._last
        if last and last[0] == contents:
            return last[1]
        loaded = read_gathered(gathered)
        # A file may have been saved while it was being read.
        self._last = (contents, loaded) if contents and contents == _contents(gathered) else None
        return loaded


def _contents(gathered: Gathered) -> object:
    """All that the scenario is made from, or None if that cannot be told. Times and sizes can miss an edit."""
    with contextlib.suppress(OSError, ValueError):
        named = [Path(name) for name in files_named(gathered.raw)]
        files = sorted({each for path in named for each in (path, *_companions(path))})
        if all(each.is_file() for each in files) and sum(each.stat().st_size for each in files) <= _MOST_BYTES:
            hashes = [(each, hashlib.sha256(each.read_bytes()).digest()) for each in files]
            # By repr, since 1 == True, and the order of the tiers counts.
            return repr(gathered), gathered.chain[-1].file.resolve(), hashes
    return None


def _companions(path: Path) -> list[Path]:
    """Such as a shapefile's .dbf and .prj, or a GeoPackage's journal."""
    return [each for each in path.parent.iterdir() if each.stem.casefold() == path.stem.casefold() and each.is_file()]
