"""What a client holds between calls: its backend, and the scenario that it read last."""

import contextlib
import functools
import hashlib
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self, cast

from caretier.client.arguments import Overrides, StrPath, scenario_in
from caretier.client.backends.access import Access
from caretier.domain import limits
from caretier.domain.problems import InputError, Problem, refuse
from caretier.domain.requests import Watcher, whole_between
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.raw import table_at
from caretier.domain.scenario.scenario import Scenario

if TYPE_CHECKING:
    from caretier.client.backends.backend import Backend
    from caretier.client.backends.remote import Remote
    from caretier.inputs.parts import Parts
    from caretier.inputs.scenario.extend import Gathered
# Larger files are read each time, so that one beyond a limit is still refused at once.
_MOST_BYTES = 100_000_000
_RUN_ID = re.compile(r"[0-9a-f-]{20,40}")


class Session:
    def __init__(self, server: str | None = None, *, workers: int | None = None, access: Access | None = None) -> None:
        if workers is not None:
            refuse(whole_between("workers", workers, 1, limits.MAX_WORKERS))
            if server is not None:
                fault = "a server has its own"
                fix = "Leave out workers, or the server."
                raise InputError(Problem("workers", "", fault, fix, "conflicting_keys"))
        self._server, self._workers, self._access = server, workers, access or Access()
        self._scenarios = ScenarioCache()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection to the server, or free what was kept for the last scenario."""
        self._scenarios.clear()
        if backend := vars(self).pop("_backend", None):
            backend.close()

    def _expect_figures(self) -> None:
        """Before files are read. Every plan's figures come from the same kernels, whatever the scenario."""
        if self._server is None:
            from caretier.client.backends.compiling import compile_ahead

            compile_ahead(["assess"], "logit", self._workers)

    @functools.cached_property
    def _backend(self) -> "Backend":
        if self._server is None:
            from caretier.client.backends.embedded import Embedded

            return Embedded(self._workers)
        from caretier.client.backends.remote import Remote

        return Remote(self._server, self._access)

    def _run_in(self, plan: object) -> RunResult | None:
        """The run that stands for a plan: a run file, or with a server an id that is no file's name."""
        if not isinstance(plan, str | os.PathLike):
            return None
        if (path := Path(plan)).suffix == ".duckdb":
            from caretier.client.backends.embedded import Embedded

            return Embedded(None).show(str(path))
        is_id = self._server is not None and _RUN_ID.fullmatch(str(path)) and not path.exists()
        return self._backend.show(str(path)) if is_id else None

    def _deployment(self, otherwise: str) -> "Remote":
        if self._server is None:
            fault = "this needs a server"
            fix = f"Give its address. {otherwise}"
            raise InputError(Problem("server", "", fault, fix, "needs_server"))
        return cast("Remote", self._backend)


def path_in(name: StrPath | None) -> Path | None:
    return None if name is None else Path(name)


def ignore(_: object) -> None:
    pass


class ScenarioCache:
    """Keeps the last scenario for as long as none of its files changes."""

    def __init__(self) -> None:
        self._last: tuple[object, Scenario] | None = None
        self._parts: dict[object, Parts] = {}  # At most one, by `_Contents.rest`.

    def clear(self) -> None:
        self._last, self._parts = None, {}

    def load(
        self,
        scenario: Scenario | StrPath,
        settings: Overrides | None,
        watch: Watcher | None = None,
        *,
        edited: bool = False,
    ) -> Scenario:
        """If it is to be `edited`, its tables and roads stay in memory, so that a site is added quickly."""
        from caretier.inputs.parts import Parts
        from caretier.inputs.scenario.extend import gather
        from caretier.inputs.scenario.load import read_gathered

        if isinstance(scenario, Scenario):
            return scenario_in(scenario, settings)
        gathered = gather(Path(scenario), settings)
        contents, last = _contents(gathered), self._last
        if last and last[0] == contents:
            return last[1]
        # They are taken out while in use, so a failure or another thread cannot spoil them.
        kept = (self._parts.pop(contents.rest, None) or Parts()) if edited and contents else None
        loaded = read_gathered(gathered, watch, kept)
        # A file may have been saved while it was being read.
        self._last = (contents, loaded) if contents and contents == _contents(gathered) else None
        self._parts = {contents.rest: kept} if contents and kept and self._last else {}
        return loaded


class _Contents(NamedTuple):
    whole: object
    rest: str  # Less the added sites, and the key that names their table.


def _contents(gathered: "Gathered") -> _Contents | None:
    """All that the scenario is made from, or None if that cannot be told. Times and sizes can miss an edit."""
    from caretier.inputs.scenario.documents import files_named

    with contextlib.suppress(OSError, ValueError):
        sites = {key: value for key, value in table_at(gathered.raw, "sites").items() if key != "added"}
        rest = {key: value for key, value in gathered.raw.items() if key != "sites"} | {"sites": sites}
        files, others = (
            sorted({each for path in map(Path, files_named(raw)) for each in (path, *companions_of(path))})
            for raw in (gathered.raw, rest)
        )
        if all(each.is_file() for each in files) and sum(each.stat().st_size for each in files) <= _MOST_BYTES:
            hashes = {each: hashlib.sha256(each.read_bytes()).digest() for each in {*files, *others}}
            file = gathered.chain[-1].file.resolve()
            # By repr, since 1 == True, and the order of the tiers counts.
            return _Contents((repr(gathered), file, hashes), repr((rest, file, [hashes[each] for each in others])))
    return None


def companions_of(path: Path) -> list[Path]:
    """Such as a shapefile's .dbf and .prj, or a GeoPackage's journal."""
    return [each for each in path.parent.iterdir() if each.stem.casefold() == path.stem.casefold() and each.is_file()]
