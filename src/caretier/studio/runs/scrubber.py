"""Steps through a run's events, with the best plan after each one on the map."""

import bisect
import itertools
from collections.abc import Sequence

from nicegui import ui

from caretier.client import Result
from caretier.domain.requests import Leader
from caretier.domain.results.runs import TimelineEntry
from caretier.report.words import cost_words, estimate, printable
from caretier.studio import shell
from caretier.studio.map.layers import has_map
from caretier.studio.map.region import RegionMap
from caretier.studio.runs.leader import BEST_SO_FAR, LeaderCard

# A replay has about this many frames, however long the run. It lingers on each new plan.
_FRAMES, _SECONDS_A_FRAME, _FRAMES_A_PLAN = 60, 0.12, 5
_WIDTH, _HEIGHT = 1000, 100


class Scrubber(ui.element):
    """It draws the run's own scenario, so a later edit to the files changes nothing here."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        assert result.scenario
        assert result.timeline
        self._scenario, self._events, self._has_winner = result.scenario, result.timeline, bool(result.best)
        self._turns, self._pause = turns_in(self._events), 0
        self._drawn: int | None = None
        with self.classes("scrubber"):
            self._controls()
            self._map = RegionMap() if has_map(self._scenario) and self._turns else None
            with ui.element().classes("story"):
                self._leader = LeaderCard()
                self._leader.set_visibility(bool(self._turns))
                self._number = shell.heading("", 3)
                self._summary, self._stamp = shell.text("", "event"), shell.text("", "note")
        self._player = ui.timer(_SECONDS_A_FRAME, self._advance, active=False)

    def _controls(self) -> None:
        last = len(self._events)
        with ui.element().classes("transport"):
            with ui.element().classes("actions"):
                self._play = ui.button("Play", icon="play_arrow", on_click=self._toggle).classes("play")
                for words, icon, way in (("Previous plan", "skip_previous", -1), ("Next plan", "skip_next", 1)):
                    button = ui.button(icon=icon, on_click=lambda way=way: self._skip(way)).props("flat dense")
                    shell.named(button, words)
                    button.set_visibility(bool(self._turns))
            with ui.element().classes("track"):
                self._curve()
                self._slider = ui.slider(min=1, max=last, value=last, on_change=self.show).props("aria-label=Event")
        self._slider.on("keydown.space.prevent", self._toggle, args=[])
        self._slider.on("keydown.home.prevent", lambda: self._slider.set_value(1), args=[])
        self._slider.on("keydown.end.prevent", lambda: self._slider.set_value(last), args=[])

    def _curve(self) -> None:
        """The leader's cost at each event, over the slider. It is dashed while the leader breaks a limit."""
        leaders = [(number, leader) for number in self._turns if (leader := self._events[number - 1].leader)]
        if len(leaders) < 2:
            return
        # Today's network and the plans that break a limit would flatten all the rest.
        if len(found := [(number, each) for number, each in leaders if each.feasible and each.plan]) > 1:
            leaders = [(number, each) for number, each in leaders if number >= found[0][0]]
        first, last = (estimate(each.objective, None) for _, each in (leaders[0], leaders[-1]))
        dashes = " It is dashed while that plan breaks a limit." * (not all(each.feasible for _, each in leaders))
        what = cost_words(self._scenario.settings)
        shell.text(f"{what} of the best plan so far, from {first} to {last}.{dashes}", "note")
        ui.html(_steps(leaders, len(self._events)), sanitize=False).classes("curve")

    async def show(self) -> None:
        number = self._at
        event = self._events[number - 1]
        label = "The winner" if self._has_winner and number == len(self._events) else BEST_SO_FAR
        self._number.text = f"Event {number:,} of {len(self._events):,}"
        self._summary.text = printable(f"{event.summary.rstrip('.')}.")
        self._stamp.text = f"{event.time[:19].replace('T', ' ')} UTC · hash {event.hash[:12]}"
        self._leader.show(self._scenario, event.leader, label)
        if self._map and self._drawn != (turn := bisect.bisect(self._turns, number)):
            self._drawn = turn
            await self._map.show_plan(self._scenario, event.leader.plan if event.leader else {}, BEST_SO_FAR)

    @property
    def _at(self) -> int:
        return min(max(int(self._slider.value or 1), 1), len(self._events))

    def _toggle(self) -> None:
        if not self._player.active and self._at == len(self._events):
            self._slider.value = 1
        self._set_playing(playing=not self._player.active)

    def _set_playing(self, *, playing: bool) -> None:
        self._player.active = playing
        self._play.text, self._play.icon = ("Pause", "pause") if playing else ("Play", "play_arrow")

    def _advance(self) -> None:
        if self._pause:
            self._pause -= 1
            return
        stride, turn = max(len(self._events) // _FRAMES, 1), self._turn_after(self._at)
        self._slider.value = min(self._at + stride, turn)
        self._pause = min(_FRAMES_A_PLAN, _FRAMES // len(self._turns)) if self._at in self._turns else 0
        if self._at == len(self._events):
            self._set_playing(playing=False)

    def _turn_after(self, number: int) -> int:
        return next((each for each in self._turns if each > number), len(self._events))

    def _skip(self, way: int) -> None:
        self._set_playing(playing=False)
        before = max((each for each in self._turns if each < self._at), default=1)
        self._slider.value = self._turn_after(self._at) if way > 0 else before


def turns_in(events: Sequence[TimelineEntry]) -> list[int]:
    """The numbers of the events after which there is another leader."""
    return [after.number for before, after in itertools.pairwise(events) if after.leader != before.leader]


def _steps(leaders: Sequence[tuple[int, Leader]], events: int) -> str:
    costs = [each.objective for _, each in leaders]
    low, span = min(costs), (max(costs) - min(costs)) or 1.0
    across = [_WIDTH * (number - 1) / (events - 1) for number, _ in leaders]
    down = [(_HEIGHT - 4) - (_HEIGHT - 8) * (each - low) / span for each in costs]
    paths = (
        f'<path class="{"" if leader.feasible else "unmet"}" d="M{x:.1f} {y:.1f}H{next_x:.1f}V{next_y:.1f}"/>'
        for (_, leader), x, y, next_x, next_y in zip(
            leaders, across, down, [*across[1:], _WIDTH], [*down[1:], down[-1]], strict=True
        )
    )
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none" aria-hidden="true">{"".join(paths)}</svg>'
