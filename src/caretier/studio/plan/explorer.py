"""The planning page's map, with the controls that shade it and that add or move a site."""

from functools import partial

from nicegui import events, ui

from caretier.client.what_if.added_sites import cannot_add, cannot_move, id_at
from caretier.client.what_if.choices import buildable
from caretier.domain.problems import refuse
from caretier.domain.wording import kind_of
from caretier.report.burdens import MEASURES
from caretier.report.words import printable, rounded_money
from caretier.studio import shell
from caretier.studio.advice import told
from caretier.studio.map.region import RegionMap
from caretier.studio.plan.desk import Desk
from caretier.studio.plan.editor import Edit, Sketch


class Explorer:
    def __init__(self, desk: Desk, region: RegionMap) -> None:
        self._desk, self._map, self._follows = desk, region, False
        self._placing: str | None = None  # The tier to build where the map is clicked next.
        with ui.element("div").classes("tools"):
            self._measure = ui.toggle({"trip": "Travel"}, value="trip", on_change=self._shaded).on(
                "click", self._shaded, []
            )
            self._measure.props('unelevated dense no-caps aria-label="Shade the zones by"')
            self._change = ui.switch("Change from today", value=True, on_change=self._shaded).props("dense")
            with ui.button("Add a site", icon="add_location_alt").props("dense no-wrap").classes("add"):
                self._tiers = ui.menu().props('auto-close anchor="bottom right" self="top right"')
                # A menu holds the focus until it has gone.
                self._tiers.on("hide", js_handler="() => document.querySelector('.ground.placing')?.focus()")
        with ui.element("div").classes("mapped") as mapped, ui.element("div") as self._hint:
            self._hint.classes("hint").props("role=status")
            self._hint_words = shell.text("")
            self._hint_button = ui.button("", on_click=self._back).props("flat dense")
        region.move(mapped)
        region.on_site(desk.pick)
        region.on_point("placed", self._placed)
        region.on_point("dragged", self._dragged)
        ui.keyboard(self._pressed, ignore=["input"])
        desk.edited.listen(self._edited)
        desk.picked.listen(self._picked)

    def _edited(self, sketch: Sketch) -> None:
        settings = sketch.scenario.settings
        has = {"wait": settings.has_queues, "elsewhere": settings.has_elsewhere}
        measures = {key: each.name for key, each in MEASURES.items() if has.get(key, True)}
        if (measures := measures | {"catchments": "Catchments", "population": "People"}) != self._measure.options:
            self._measure.set_options(measures, value="trip")
        with self._tiers.clear():
            for problem in (problems := list(cannot_add(sketch.scenario))):
                why = told(problem, self._desk.studio.folder, where="No site can be added to this scenario")
                shell.text(why, "why")
            for tier, price in {} if problems else buildable(sketch.scenario).items():
                words = f"Build {kind_of(tier)}\n{rounded_money(price)} {settings.currency}"
                ui.menu_item(printable(words), partial(self._place, tier)).classes("two-lines")
        self._choose()

    def _picked(self, site: str | None) -> None:
        self._follows = site is not None
        self._choose()
        if (row := self._desk.row) is not None:
            self._map.reveal(row)

    def _shaded(self) -> None:
        self._follows = False
        self._choose()

    def _place(self, tier: str) -> None:
        self._placing = tier
        self._choose()

    def _back(self) -> None:
        self._placing, self._follows = None, False
        self._choose()

    def _pressed(self, event: events.KeyEventArguments) -> None:
        if event.action.keydown and event.key.escape:
            self._back() if self._placing else self._desk.pick(None)

    def _choose(self) -> None:
        (scenario, _, plan), row, measure = self._desk.sketch, self._desk.row, self._measure.value
        is_open = row is not None and bool(plan.get(self._desk.site or "", scenario.sites.tier[row]))
        follows = self._follows and row is not None and (is_open or bool(scenario.sites.tier[row]))
        self._change.enabled = bool(plan) and measure in MEASURES
        self._map.choose(
            measure=measure,
            change=self._change.enabled and self._change.value,
            site=row,
            follow=follows,
            movable=is_open,
            placing=self._placing is not None,
            candidates=True,
            edited=bool(plan),
        )
        self._desk.want_flows(follows or measure == "catchments")
        if self._placing:
            self._say(f"Click where to build the {kind_of(self._placing)}.", "Cancel", urgent=True)
        else:
            can_move = row is not None and is_open and not any(cannot_move(scenario, row))
            self._say("Drag the ring to move it." * can_move, "Hide the catchment" * follows)

    def _say(self, words: str, button: str = "", *, urgent: bool = False) -> None:
        self._hint.classes(**{"add" if urgent else "remove": "urgent"}).visible = bool(words or button)
        self._hint_words.text, self._hint_button.text, self._hint_button.visible = (
            printable(words),
            button,
            bool(button),
        )

    async def _placed(self, lon: float, lat: float) -> None:
        tier, site = self._placing, id_at(lon, lat)
        self._back()
        if tier:
            await self._build({site: tier}, site)

    async def _dragged(self, lon: float, lat: float) -> None:
        old, new = self._desk.site or "", id_at(lon, lat)
        await self._build(partial(_moved, old, new), new)

    async def _build(self, edit: Edit | partial[Edit], site: str) -> None:
        self._say("Working out the trips…", urgent=True)
        if await self._desk.edit(edit):
            self._desk.pick(site)
        self._back()


def _moved(old: str, new: str, sketch: Sketch) -> Edit:
    """A hospital that stands today is closed, and built anew."""
    scenario, _, plan = sketch
    if old not in scenario.sites.id:  # Another tab has moved it.
        return {}
    refuse(cannot_move(scenario, row := scenario.sites.id.index(old)))
    return {old: "" if scenario.sites.tier[row] else None, new: plan.get(old, scenario.sites.tier[row])}
