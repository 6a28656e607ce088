"""A scenario's named plans, as ordinary plan files in its folder `plans`."""

import re
import threading
from pathlib import Path

from caretier.client.arguments import plan_in
from caretier.client.session import ignore
from caretier.domain.model.plan import Plan, changes_of, plan_of
from caretier.domain.problems import InputError, Problem, quote
from caretier.domain.results.comparison import TODAY
from caretier.domain.scenario.decisions.names import servers_of
from caretier.domain.scenario.scenario import Scenario
from caretier.report.document import Cell, Row, Table, keyed
from caretier.report.render.csv import as_csv
from caretier.studio.folder import Folder

_LONGEST_NAME = 60
# What some system refuses in a file's name, or hides.
_UNFIT = re.compile(r'[<>:"/\\|?*]|^\.|\.$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)
editing = threading.RLock()  # Held from reading a plan to saving it.


class Plans:
    """Each method may raise InputError."""

    def __init__(self, folder: Folder, home: Path) -> None:
        self._folder, self._plans = folder, home / "plans"

    def names(self) -> list[str]:
        return [each.stem for each in self._folder.files("*.csv", self._plans)]

    def path(self, name: str) -> Path:
        if Path(name).name != name:
            raise InputError(Problem("plans", "", f"there is no plan {quote(name)}", "Pick another.", "not_found"))
        return self._folder.path(self._plans, f"{name}.csv")

    def content(self, name: str) -> bytes | None:
        """None if there is no such plan."""
        return self._folder.read(self.path(name))

    def read(self, name: str, scenario: Scenario) -> Plan:
        """Its changes from today, in the order of the sites."""
        return plan_of(changes_of(plan_in(self.path(name), scenario, ignore), scenario), scenario)

    def add(self, name: str, plan: Plan) -> str:
        """Returns its name, which has a number after it if that was taken."""
        with editing:
            return self._folder.add(self.path(self.unused(checked(name))), _as_file(plan)).stem

    def unused(self, name: str) -> str:
        """Some systems ignore case. "Plan 1" is followed by "Plan 2"."""
        taken, number = {each.casefold() for each in self.names()}, 1
        stem = re.sub(r" \d+$", "", name)
        while name.casefold() in taken:
            name = f"{stem} {(number := number + 1)}"
        return name

    def save(self, name: str, plan: Plan, seen: bytes | None) -> Path | None:
        """Returns where the old file is kept, if it was no longer as `seen`, or held more than a plan."""
        is_plain = seen is not None and _headings(seen) in (b"site,tier", b"site,tier,servers")
        return self._folder.save(self.path(name), _as_file(plan), seen=seen if is_plain else None)

    def texts(self, but: str = "") -> str:
        """Of every plan but one, run together, to find which sites they name."""
        own = self.path(but) if but else None
        others = (each for each in self._folder.files("*.csv", self._plans) if each != own)
        return b"\n".join(self._folder.read(each) or b"" for each in others).decode(errors="replace")

    def rename(self, name: str, new: str) -> str:
        with editing:
            if (new := checked(new)).casefold() in {each.casefold() for each in self.names() if each != name}:
                raise InputError(Problem("name", "", f"there is a plan {quote(new)} already", "Give it another."))
            self._move(name, self.path(new))
            return new

    def discard(self, name: str) -> Path:
        """Returns where its file is kept."""
        with editing:
            self._move(name, kept := self._folder.unused(self._plans / "deleted" / self.path(name).name))
            return kept

    def replace(self, name: str, plan: Plan) -> Path:
        """Returns where the old file is kept. That is not among the plans, since it may be one that cannot be read."""
        with editing:
            kept = self.discard(name)
            self._folder.add(self.path(name), _as_file(plan))
            return kept

    def _move(self, name: str, target: Path) -> None:
        try:
            target.parent.mkdir(exist_ok=True)
            self.path(name).rename(target)
        except OSError as error:
            fault, fix = f"cannot move it: {error.strerror}", "Close any program that has it open."
            raise InputError(Problem(f"plans/{name}.csv", "", fault, fix, "cannot_write")) from None


def checked(name: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable() or _UNFIT.search(name):
        fix = f'Use 1 to {_LONGEST_NAME} characters, with no dot at either end and none of < > : " / \\ | ? *'
        raise InputError(Problem("name", "", f"{quote(name)} cannot be the name of a file", fix, "invalid_path"))
    if name.casefold() == TODAY.casefold():
        raise InputError(Problem("name", "", "Today is the network as it stands", "Give the plan another name."))
    return name


def _as_file(plan: Plan) -> bytes:
    width = 3 if any(servers_of(tier) is not None for tier in plan.values()) else 2
    rows = [Row((site, str(tier), Cell(servers_of(tier), "count"))[:width]) for site, tier in plan.items()]
    return as_csv(Table([*map(keyed, ("site", "tier", "servers")[:width])], rows))


def _headings(content: bytes) -> bytes:
    return content.removeprefix(b"\xef\xbb\xbf").partition(b"\n")[0].strip()
