"""Where a client's work is done: in this process, or by a deployment."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Self, cast

from caretier.client.arguments import StrPath
from caretier.client.backends.access import Access
from caretier.client.scenario_cache import ScenarioCache
from caretier.domain import limits
from caretier.domain.problems import InputError, Problem, refuse
from caretier.domain.requests import whole_between

if TYPE_CHECKING:
    from caretier.client.backends.backend import Backend
    from caretier.client.backends.remote import Remote


class Session:
    def __init__(self, server: str | None = None, *, workers: int | None = None, access: Access | None = None) -> None:
        if workers is not None:
            refuse(whole_between("workers", workers, 1, limits.MAX_WORKERS))
            if server is not None:
                raise InputError(Problem("workers", "", "a server has its own", "Leave out workers, or the server."))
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

    @functools.cached_property
    def _backend(self) -> "Backend":
        if self._server is None:
            from caretier.client.backends.embedded import Embedded

            return Embedded(self._workers)
        from caretier.client.backends.remote import Remote

        return Remote(self._server, self._access)

    def _deployment(self, otherwise: str) -> "Remote":
        if self._server is None:
            raise InputError(Problem("server", "", "this needs a server", f"Give its address. {otherwise}"))
        return cast("Remote", self._backend)


def path_in(name: StrPath | None) -> Path | None:
    return None if name is None else Path(name)


def ignore(_: object) -> None:
    pass
