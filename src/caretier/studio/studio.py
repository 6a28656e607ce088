"""What every page is handed."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlencode

from caretier.client import Client
from caretier.studio.folder import Folder


@dataclass(frozen=True)
class Page:
    """`show` builds it, and finds its address's parameters in `ui.context.client.request`."""

    path: str
    title: str
    show: Callable[["Studio"], Awaitable[None] | None]
    needs_scenario: bool = True
    fills: bool = False  # It has the whole window, and does not scroll.


@dataclass(frozen=True)
class Studio:
    """One tab's view. Its scenario never changes, so what another tab opens cannot redirect its saves."""

    folder: Folder
    client: Client
    server: str | None = None  # The deployment's address.
    pages: Sequence[Page] = ()
    opened: Path | None = None
    notes: dict[Path, list[str]] = field(default_factory=dict)  # On each draft's making. All tabs share it.

    @property
    def scenario(self) -> Path:
        """The scenario's settings file. A page that needs a scenario always has one."""
        assert self.opened
        return self.opened

    @property
    def home(self) -> Path:
        """The folder of the scenario, which also holds its plans and runs."""
        return self.scenario.parent

    def url(self, path: str, **parameters: str) -> str:
        """The address of a page for the same scenario."""
        own = {"scenario": self.folder.name_of(self.opened)} if self.opened else {}
        return f"{path}?{query}" if (query := urlencode(own | parameters)) else path
