"""The map of a region, as an element of a page."""

import asyncio
import inspect
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nicegui import ui

from caretier.domain.model.plan import Plan
from caretier.domain.results.report_data import Network
from caretier.domain.scenario.scenario import Scenario
from caretier.studio.map import layers
from caretier.studio.map.layers import Ground, Parts

_LEAFLET = Path(inspect.getfile(ui.leaflet)).with_name("dist")  # NiceGUI's copy, with its style sheet.


class RegionMap(ui.element, component="region.js"):
    """Give it a height. It stays blank for a scenario with no positions: ask `layers.has_map` first.

    What it shows is worked out off the event loop. Of calls that overlap, the last one wins.
    """

    def __init__(self) -> None:
        super().__init__()
        self.add_resource(_LEAFLET)
        self._scenario: Scenario | None = None
        self._ground: Ground | None = None
        self._sent: dict[str, str] = {}  # The JSON of each layer.
        self._turn, self._is_mounted = 0, False
        self.on("mounted", self._send_all)

    async def show_plan(self, scenario: Scenario, plan: Plan, name: str = "Plan") -> None:
        """Only its changes, for a plan that has no figures yet."""
        await self._show(scenario, lambda: layers.unscored(scenario, plan, name))

    async def show_networks(self, scenario: Scenario, today: Network, plan: Network) -> None:
        await self._show(scenario, lambda: layers.scored(scenario, today, plan))

    async def show_flows(self, scenario: Scenario, today: Network, plan: Network) -> None:
        """Of the networks that were shown last, for catchments."""
        turn = self._turn
        flows = await asyncio.to_thread(lambda: _as_json(layers.flows_of(scenario, today, plan)))
        if turn == self._turn:
            self._send({"flows": flows})

    def choose(self, **choice: object) -> None:
        """Any of these, which stay until they are chosen again.

        `measure` is one of MEASURES, "population" or "catchments", and `change` shades by the change from today.
        `site` is the row to ring, `follow` shows its catchment, and it can be dragged if it is `movable`.
        While `placing`, a click gives a point and not a site. `candidates` shows where a plan may build.
        `edited` says that the plan has changes.
        """
        self.props["choice"] = {**self.props.get("choice", {}), **choice}
        self.update()

    def reveal(self, site: int) -> None:
        self.run_method("reveal", site)

    def on_site(self, handle: Callable[[str | None], Any]) -> None:
        """A click on a site gives its id, and any other click gives None."""
        self.on("site", lambda event: handle(event.args["id"]))

    def on_point(self, kind: str, handle: Callable[[float, float], Any]) -> None:
        """`kind` is "placed" or "dragged". The handler gets a longitude and a latitude."""

        def in_degrees(event: Any) -> Any:
            point = self._ground and self._ground.land.degrees(event.args["east"], event.args["north"])
            return handle(*point) if point else None

        self.on(kind, in_degrees)

    async def _show(self, scenario: Scenario, networks: Callable[[], Parts]) -> None:
        self._turn = turn = self._turn + 1

        def prepare() -> tuple[Ground | None, dict[str, str]]:
            if not (ground := layers.ground_of(scenario)):
                return None, {}
            parts = {"ground": ground.parts} if ground is not self._ground else {}
            parts |= {"sites": layers.sites_of(scenario)} if scenario is not self._scenario else {}
            parts |= {"networks": networks(), "flows": {"flows": None}}
            return ground, {name: _as_json(each) for name, each in parts.items()}

        ground, found = await asyncio.to_thread(prepare)
        if turn == self._turn and ground:
            self._scenario, self._ground = scenario, ground
            self._send(found)

    def _send(self, found: dict[str, str]) -> None:
        self._sent |= found
        if self._is_mounted and not self.is_deleted:
            self.run_method("take", found)

    def _send_all(self) -> None:
        self._is_mounted = True
        self._send(dict(self._sent))


def _as_json(parts: Parts) -> str:
    return json.dumps(parts, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
