"""What the panels of the planning page share: the open plan, the chosen site, and the figures as they come.

Work is done on threads. After an edit the figures come first, then the map and the details, and last the warnings.
Whatever a later edit has overtaken is dropped.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

from nicegui import background_tasks, ui

from caretier.client.what_if.trials import Trial
from caretier.domain.problems import CaretierError, RunError
from caretier.domain.requests import Progress, Watcher
from caretier.domain.results.comparison import TODAY
from caretier.domain.results.figures import Figures
from caretier.report.words import printable, waiting
from caretier.studio.map.layers import has_map
from caretier.studio.map.region import RegionMap
from caretier.studio.plan.editor import BrokenPlanError, Edit, Editor, Sketch
from caretier.studio.plan.figures import Glance, Outcome, details_of, glance_at, outcome_of
from caretier.studio.shell import notified
from caretier.studio.studio import Studio

T = TypeVar("T")
_SECONDS_BETWEEN_LOOKS = 1.5
_SECONDS_OF_QUIET = 0.5  # Before the checks, which would otherwise compete with the next edit.


class OvertakenError(Exception):
    """Stops work that nobody waits for any longer."""


class News(Generic[T]):
    def __init__(self) -> None:
        self._listeners: list[Callable[[T], object]] = []

    def listen(self, listener: Callable[[T], object]) -> None:
        self._listeners.append(listener)

    def tell(self, value: T) -> None:
        for listener in self._listeners:
            listener(value)


class Desk:
    def __init__(self, studio: Studio, editor: Editor) -> None:
        self.studio, self.editor, self.sketch = studio, editor, editor.sketch
        self.root = ui.element("div").classes("desk")
        with self.root:
            self.map = RegionMap() if has_map(self.sketch.scenario) else None
            ui.timer(_SECONDS_BETWEEN_LOOKS, self._look)
        self.site: str | None = None  # The id of the one that is chosen.
        self.trial: Trial | None = None  # Of the sketch, once it is scored.
        self.edited, self.picked, self.listed = News[Sketch](), News[str | None](), News[list[str]]()
        self.glanced, self.scored, self.detailed = News[Glance](), News[Outcome](), News[dict[str, str]]()
        self.checked, self.waiting, self.failed = News[Figures](), News[str](), News[CaretierError]()
        self.refused = News[BrokenPlanError]()
        self._acting, self._scoring, self._following = asyncio.Lock(), asyncio.Lock(), asyncio.Lock()
        self._names: list[str] | None = None
        self._turn, self._flows_turn, self._wants_flows = 0, 0, False
        self._fault = ""  # Why the files could not be read at the last look.

    @property
    def row(self) -> int | None:
        """Of the chosen site."""
        ids = self.sketch.scenario.sites.id
        return ids.index(self.site) if self.site in ids else None

    async def act(self, action: Callable[[], object]) -> bool:
        """Call a method of the editor, after any that is under way. Returns whether it worked, and says why not."""
        worked = False
        async with self._acting:
            with self.root, notified():
                try:
                    await asyncio.to_thread(action)
                    worked = True
                except BrokenPlanError as error:
                    self.refused.tell(error)
            self._publish(anyway=not worked)
        return worked

    async def edit(self, edit: Edit | Callable[[Sketch], Edit]) -> bool:
        return await self.act(lambda: self.editor.edit(edit))

    async def open(self, name: str) -> bool:
        return await self.act(lambda: self.editor.open(name))

    def pick(self, site: str | None) -> None:
        self.site = site
        self.picked.tell(site)

    def want_flows(self, wanted: bool) -> None:
        """They take long in a large region, so they are worked out only while a catchment is shown."""
        self._wants_flows = wanted
        self._begin(self._show_flows)

    def refresh(self) -> None:
        """Score and draw the sketch. A panel that has borrowed the map gives it back with this."""
        self._turn += 1
        self.trial, self._fault = None, ""
        if has_map(self.sketch.scenario) != bool(self.map):  # The zones have gained or lost their positions.
            with self.root:
                ui.navigate.reload()
            return
        self.edited.tell(self.sketch)
        self._begin(self._score)

    def watcher(self, tell: Callable[[Progress], object]) -> Watcher:
        """For work on a thread, which it stops once the plan has changed. `tell` is called on the event loop."""
        turn, loop = self._turn, asyncio.get_running_loop()

        def watch(progress: Progress) -> None:
            self._check(turn)
            loop.call_soon_threadsafe(lambda: self._is_current(turn) and tell(progress))

        return watch

    def _publish(self, *, anyway: bool = False) -> None:
        if self.root.is_deleted:
            return
        with self.root:
            while self.editor.news:
                ui.notify(printable(self.editor.news.pop(0)))
        if (names := self.editor.plans.names()) != self._names:
            self._names = names
            self.listed.tell(names)
        if self.editor.sketch is not self.sketch:
            self.sketch = self.editor.sketch
            self.refresh()
        elif anyway:  # The controls go back to what is saved.
            self.listed.tell(names)
            self.picked.tell(self.site)

    async def _look(self) -> None:
        if self._acting.locked():
            return
        async with self._acting:
            try:
                await asyncio.to_thread(self.editor.catch_up)
            except CaretierError as error:
                if self._fault != str(error) and not self.root.is_deleted:
                    self._fault, self._turn, self.trial = str(error), self._turn + 1, None
                    self.failed.tell(error)
                return
            if self._fault and self.editor.sketch is self.sketch:
                self.refresh()
            self._publish()

    def _begin(self, work: Callable[[int], Awaitable[None]]) -> None:
        async def guarded(turn: int) -> None:
            try:
                await work(turn)
            except OvertakenError:
                pass
            except CaretierError as error:
                if self._is_current(turn):
                    self.failed.tell(error)
            except Exception:  # Figures must not stay on show for a plan that they are not of.
                self.failed.tell(RunError("The studio failed. Its terminal says where, and the plan is saved."))
                raise

        background_tasks.create(guarded(self._turn), name="plan")

    async def _score(self, turn: int) -> None:
        (scenario, name, plan), trials = self.sketch, self.editor.trials
        watch = self.watcher(lambda it: self.waiting.tell(waiting(it.waiting_for) if it.waiting_for else it.stage))
        async with self._scoring:
            if brief := await self._off_the_loop(turn, lambda: trials.preview(scenario, plan)):
                self.glanced.tell(glance_at(scenario, plan, *brief))
            outcome = await self._off_the_loop(
                turn, lambda: outcome_of(trials.beside_today(scenario, plan, name or TODAY, watch))
            )
        self.trial = trial = outcome.trial
        self.glanced.tell(outcome.glance)
        self.scored.tell(outcome)
        if self.map:
            await self.map.show_networks(scenario, *trial.data.networks)
        self.detailed.tell(await self._off_the_loop(turn, lambda: details_of(trial)))
        await self._show_flows(turn, again=True)
        await asyncio.sleep(_SECONDS_OF_QUIET)
        async with self._following:
            self.checked.tell(await self._off_the_loop(turn, lambda: trials.evaluated(scenario, plan, watch)))

    async def _show_flows(self, turn: int, *, again: bool = False) -> None:
        (scenario, name, plan), trials = self.sketch, self.editor.trials
        async with self._following:
            self._check(turn)
            if self.map and self.trial and self._wants_flows and (again or self._flows_turn != turn):
                self._flows_turn, both = turn, ((dict[str, str](), TODAY), (plan, name or TODAY))
                networks = await self._off_the_loop(
                    turn, lambda: [trials.network(scenario, *each, flows=True) for each in both]
                )
                await self.map.show_flows(scenario, *networks)

    async def _off_the_loop(self, turn: int, work: Callable[[], T]) -> T:
        self._check(turn)
        found = await asyncio.to_thread(work)
        self._check(turn)
        return found

    def _is_current(self, turn: int) -> bool:
        return turn == self._turn and not self.root.is_deleted

    def _check(self, turn: int) -> None:
        if not self._is_current(turn):
            raise OvertakenError
