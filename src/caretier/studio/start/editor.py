"""One tab's changes to a scenario, until they are saved."""

from collections.abc import Sequence
from pathlib import Path

from caretier.client import Summary
from caretier.client.drafting.preview import Understanding, understand
from caretier.client.drafting.revision import Key, Revision
from caretier.client.drafting.tiers import with_tiers_of_sites
from caretier.domain.problems import ErrorCollector, Problem, refuse
from caretier.files.writing import as_bytes
from caretier.studio.folder import Folder
from caretier.studio.studio import Studio


class Editor:
    """Making one, and each method, takes a while and may raise InputError."""

    def __init__(self, studio: Studio) -> None:
        self.studio = studio
        self.open()

    def open(self) -> None:
        """From the file as it is now, with no changes."""
        self.changes: dict[Key, object] = {}
        self._seen = self.studio.folder.read(self.studio.scenario)
        self.saved = Revision.of(self.studio.scenario)
        self.read()
        self._did_load = self.understood.scenario is not None

    def read(self) -> None:
        """With the changes so far."""
        revision = self._revised(self.saved)
        understood = understand(revision)
        scenario = understood.scenario
        summary = ErrorCollector().attempt(self.studio.client.check, scenario) if scenario else None
        self.revision: Revision = revision
        self.understood: Understanding = understood
        self.summary: Summary | None = summary

    def save(self, *, confirming: bool = False) -> Path | None:
        """The changes go into the file as it is now, so that what another tab or program has saved there stays.

        If both have changed one key, the other's version is kept under a new name, which is returned.
        """
        folder, file = self.studio.folder, self.studio.scenario
        now, current = folder.read(file), Revision.of(file)
        revision = self._revised(current)
        found = understand(revision)
        refuse(found.problems if self._did_load else self._caused(found.others))
        revision = revision.confirmed() if confirming and found.scenario else revision
        clashes = any(current.value(*key) not in (self.saved.value(*key), revision.value(*key)) for key in self.changes)
        kept = write(folder, revision, self._seen if clashes else now) if revision.text != current.text else None
        self.open()
        return kept

    def _revised(self, revision: Revision) -> Revision:
        changes = dict(self.changes)
        if not changes:
            return revision
        reads_sites = any(key[0] == "sites" and key[1] != "candidates" for key in changes)
        return with_tiers_of_sites(revision.changed(changes)) if reads_sites else revision.changed(changes)

    def _caused(self, problems: Sequence[Problem]) -> list[Problem]:
        """A scenario that did not load before may be saved with the problems that it had."""
        keys = {".".join(key) for key in self.changes}
        return [each for each in problems if each.place in keys]


def write(folder: Folder, revision: Revision, seen: bytes | None) -> Path | None:
    """As `Folder.save`. The file's own line ends stay."""
    text = revision.text
    content = text.replace("\n", "\r\n").encode() if b"\r\n" in (seen or b"") else as_bytes(text)
    return folder.save(revision.file, content, seen=seen)
