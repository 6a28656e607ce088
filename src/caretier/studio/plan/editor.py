"""One tab's open plan, with its undo and redo. Everything here blocks, and may raise CaretierError.

An edit is made to the plan's file as it is at that moment, so it keeps what another tab or program has saved.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from caretier.client.what_if import added_sites
from caretier.client.what_if.choices import difference
from caretier.client.what_if.mending import sound_part
from caretier.client.what_if.trials import Trials
from caretier.domain.model.plan import Plan, changes_of, plan_of
from caretier.domain.problems import CaretierError, InputError, Problem, refuse
from caretier.domain.scenario.scenario import Scenario
from caretier.studio.plan.store import Plans, editing
from caretier.studio.studio import Studio

Edit = Mapping[str, str | None]  # Each site's new entry. None puts it back as it is today.


class Sketch(NamedTuple):
    """A plan as it is saved. Today's network has no name, and no changes."""

    scenario: Scenario
    name: str
    plan: Plan


class BrokenPlanError(InputError):
    """A plan's file cannot be read. `rest` is the plan without its faulty rows, if only rows are at fault."""

    def __init__(self, name: str, rest: Plan | None, *problems: Problem) -> None:
        super().__init__(*problems)
        self.name, self.rest = name, rest


class Step(NamedTuple):
    before: Plan
    after: Plan


@dataclass
class History:
    done: list[Step] = field(default_factory=list)
    undone: list[Step] = field(default_factory=list)


class Editor:
    """`news` is what the user has yet to be told. `histories`, by plan, may be those of the tab's last page."""

    def __init__(self, studio: Studio, histories: dict[str, History] | None = None) -> None:
        self._studio, self.news = studio, list[str]()
        self.plans, self.trials = Plans(studio.folder, studio.home), Trials(studio.client, studio.scenario)
        self.sketch = Sketch(self.trials.scenario(again=True), "", {})
        self._seen: bytes | None = None
        self._histories = {} if histories is None else histories

    @property
    def history(self) -> History:
        return self._histories.setdefault(self.sketch.name, History())

    def open(self, name: str) -> None:
        with editing:
            seen = self.plans.content(name) if name else None
            needed = _added_in(seen)
            if needed and any(added_sites.cannot_add(self.trials.scenario())):
                needed = set()  # Their rows are then faults of the plan, which can be left out.
            scenario = self._with_sites(needed)
            try:
                plan = self.plans.read(name, scenario) if name else {}
            except InputError as error:
                if seen is None:
                    raise
                raise BrokenPlanError(name, sound_part(self.plans.path(name), scenario), *error.problems) from None
            self.sketch, self._seen = Sketch(scenario, name, plan), seen

    def mend(self, name: str) -> None:
        """Open a plan, without the rows that are at fault now."""
        with editing:
            try:
                self.open(name)
            except BrokenPlanError as error:
                if error.rest is None:
                    raise
                added = _added_in(self.plans.content(name))
                kept = self._studio.folder.name_of(self.plans.replace(name, error.rest))
                self.news.append(f"The faulty rows are left out. The file as it was is kept as {kept}.")
                self._histories.pop(name, None)
                self._with_sites((), added)
                self.open(name)

    def catch_up(self) -> None:
        """With the files, which another tab or program may have changed."""
        with editing:
            name = self.sketch.name
            content = self.plans.content(name) if name else None
            if name and content is None:
                self.news.append(f"“{name}” has been renamed or deleted elsewhere.")
                self._histories.pop(name, None)
                self.open("")
            elif content != self._seen or self.trials.scenario() is not self.sketch.scenario:
                self.open(name)

    def create(self, name: str, plan: Plan) -> None:
        self.open(self._add(name, plan))

    def _add(self, name: str, plan: Plan) -> str:
        """A plan that was renamed or deleted may have had this name."""
        self._histories.pop(name := self.plans.add(name, plan), None)
        return name

    def rename(self, name: str) -> None:
        name = self.plans.rename(self.sketch.name, name)
        self._histories[name] = self._histories.pop(self.sketch.name, History())
        self.open(name)

    def discard(self, name: str = "") -> None:
        """The open plan, unless another is named."""
        with editing:
            added = _added_in(self.plans.content(name := name or self.sketch.name))
            self.news.append(f"Its file is kept as {self._studio.folder.name_of(self.plans.discard(name))}.")
            self._histories.pop(name, None)
            scenario = self._with_sites((), added)
            if name == self.sketch.name:
                self.sketch, self._seen = Sketch(scenario, "", {}), None

    def edit(self, edit: Edit | Callable[[Sketch], Edit]) -> None:
        """Today is locked, so an edit to it starts a new plan."""
        with editing:
            self.catch_up()
            if step := self._save(edit(self.sketch) if callable(edit) else edit):
                self.history.done.append(step)
                self.history.undone.clear()

    def undo(self) -> None:
        self._retrace(self.history.done, self.history.undone)

    def redo(self) -> None:
        self._retrace(self.history.undone, self.history.done)

    def _retrace(self, source: list[Step], target: list[Step]) -> None:
        """A site that has been changed elsewhere since is left as it is."""
        with editing:
            self.catch_up()
            if not (source and self.sketch.name):
                return
            (before, after), now = source[-1], self.sketch.plan
            back, overtaken = difference(after, before), difference(after, now)
            if step := self._save({site: entry for site, entry in back.items() if site not in overtaken}):
                target.append(step)
            source.pop()
            if back.keys() & overtaken.keys():
                self.news.append("That site has been changed elsewhere since, so it is left as it is.")

    def _save(self, edit: Edit) -> Step | None:
        _, name, before = self.sketch
        wanted = {site: entry for site, entry in {**before, **edit}.items() if entry is not None}
        added, dropped = wanted.keys() - before.keys(), before.keys() - wanted.keys()
        try:
            scenario = self._with_sites(added, dropped, name)
            added_sites.check_reached(scenario, added_sites.ids_in(" ".join(added)))
            if not difference(before, after := plan_of(changes_of(wanted, scenario), scenario)):
                return None
            if not name:
                name = self._add("Plan 1", after)
                self.news.append(f"Today is locked, so this starts “{name}”.")
            elif kept := self.plans.save(name, after, self._seen):
                self._tell_of(kept)
        except CaretierError:
            self.sketch = self.sketch._replace(scenario=self._with_sites(dropped, added, name))
            raise
        self.sketch, self._seen = Sketch(scenario, name, after), self.plans.content(name)
        return Step(before, after)

    def _with_sites(self, needed: Collection[str], dropped: Collection[str] = (), name: str = "") -> Scenario:
        """The scenario, once it has the added sites that are `needed`, and none `dropped` that no other plan has."""
        needed, dropped = (added_sites.ids_in(" ".join(each)) for each in (needed, dropped))
        dropped -= added_sites.ids_in(self.plans.texts(but=name)) if dropped else set()
        if not dropped:  # Otherwise the files may be what a failed edit left, and cannot be read.
            if not (needed := needed - set(self.trials.scenario().sites.id) if needed else needed):
                return self.trials.scenario()
            refuse(added_sites.cannot_add(self.trials.scenario()))
        self._write_sites(needed, dropped)
        return self.trials.scenario(again=True)

    def _write_sites(self, needed: Collection[str], dropped: Collection[str]) -> None:
        """In an order that leaves a readable scenario at each moment. An inherited table is copied, not changed."""
        folder, settings = self._studio.folder, self._studio.scenario
        text, named = folder.read(settings), added_sites.table_named(settings)
        if not (named or needed):
            return
        is_own = named is not None and named.resolve().parent == self._studio.home.resolve()
        if is_own and named and named.suffix.lower() != ".csv":
            raise InputError(Problem(str(named), "", "the studio adds sites only to a CSV file", "Save it as one."))
        table = named if named and is_own else folder.unused(self._studio.home / added_sites.FILE)
        seen = folder.read(table)
        if content := added_sites.revised_table(named, needed, dropped):
            self._tell_of(folder.save(table, content, seen=seen))
        if bool(content) != is_own:
            revised = added_sites.revised_settings(settings, table.name if content else None)
            self._tell_of(folder.save(settings, revised, seen=text))
        if not content:
            folder.path(table).unlink(missing_ok=True)

    def _tell_of(self, kept: Path | None) -> None:
        if kept:
            self.news.append(f"The file held more than the studio wrote, so it is kept as {kept.name}.")


def _added_in(content: bytes | None) -> set[str]:
    """The ids of the added sites that a plan's file names."""
    return added_sites.ids_in((content or b"").decode(errors="replace"))
