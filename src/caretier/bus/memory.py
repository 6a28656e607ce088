"""Blobs and a history that live as long as their process."""

from caretier.bus.interface import History, MissingBlobError, digest
from caretier.domain.scenario.scenario import Understood


class MemoryBlobs:
    def __init__(self) -> None:
        self.stored: dict[str, bytes] = {}

    def put_blob(self, data: bytes) -> str:
        name = digest(data)
        self.stored[name] = data
        return name

    def get_blob(self, name: str) -> bytes:
        if name not in self.stored:
            raise MissingBlobError(f"blob {name[:12]} is missing")
        return self.stored[name]


class Draft(MemoryBlobs):
    """A run's events before they are stored anywhere, so that a request that is refused leaves nothing behind."""

    def __init__(self) -> None:
        super().__init__()
        self.events: list[bytes] = []
        self.understood = Understood()  # It is kept beside the events.

    def append(self, event: bytes) -> None:
        self.events.append(event)

    def copy_to(self, history: History, skip: int = 0) -> None:
        """`skip` is how many of the events are there already."""
        for data in self.stored.values():
            history.put_blob(data)
        for event in self.events[skip:]:
            history.append(event)
