"""The chosen site: its figures, what can be done there, and whom it serves."""

from collections.abc import Iterator

from nicegui import ui

from caretier.client.what_if.choices import Choices, choices_at, site_names, takers, with_servers
from caretier.client.what_if.trials import Trial
from caretier.domain.results.figures import Figures
from caretier.domain.scenario.decisions.names import Staffed
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import counted, kind_of
from caretier.report.document import Cell, Row, Table
from caretier.report.headline import district_of
from caretier.report.hospitals import hospitals_of, labels_of
from caretier.report.render.html.maps.markers import facts_of
from caretier.report.words import printable
from caretier.studio import shell
from caretier.studio.advice import in_the_form
from caretier.studio.blocks import Blocks
from caretier.studio.plan.desk import Desk
from caretier.studio.plan.editor import Edit, Sketch

_FOCUS_THE_CARD = "setTimeout(() => document.querySelector('.site [aria-checked=true]')?.focus(), 100)"


class Finder:
    """Picks a site by its name, for a keyboard or a region with no map."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._listed: Scenario | None = None
        self._select = ui.select({}, label="Find a site", with_input=True, on_change=self._chosen)
        self._select.props("outlined dense options-dense").classes("finder")
        desk.edited.listen(self._list)

    def _list(self, sketch: Sketch) -> None:
        if sketch.scenario is not self._listed:
            self._listed, sites = sketch.scenario, sketch.scenario.sites
            rows = sorted(zip(sites.id, labels_of(sites), sites.tier, strict=True), key=lambda each: not each[2])
            self._select.set_options({key: printable(f"{label} · {tier or 'to build'}") for key, label, tier in rows})

    def _chosen(self) -> None:
        if (site := self._select.value) is not None:
            self._select.value = None
            self._desk.pick(site)
            ui.run_javascript(_FOCUS_THE_CARD)


class SiteCard:
    """Its controls stay in place while their values change, so that they keep the keyboard's focus."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._choices: Choices | None = None
        with ui.element("section").classes("site").props("aria-label=Site") as self._box:
            with ui.element("div").classes("titled"):
                self._name = shell.heading("")
                shell.named(ui.button(icon="close", on_click=lambda: desk.pick(None)).props("flat dense"), "Dismiss")
            self._about = shell.text("", "note")
            self._tiers = ui.radio({}, on_change=self._tier_chosen).props('dense aria-label="What to do here"')
            with ui.element("div").classes("servers") as self._staffing:
                self._fewer = self._stepper("remove", "Fewer servers", -1)
                self._servers = ui.number("Servers").props("outlined dense")
                self._servers.on("keydown.enter", self._servers_typed).on("blur", self._servers_typed)
                self._more = self._stepper("add", "More servers", 1)
                self._range = shell.text("", "note")
            self._taker = ui.select({}, with_input=True, on_change=self._taker_chosen).props("outlined dense")
            self._refusals = shell.text("", "note")
            self._facts = Blocks().classes("facts")
            with shell.Fold("Who uses it, and who moves").body:
                ui.html("", sanitize=False).classes("followed")  # The map fills it.
        self._box.visible = False
        desk.picked.listen(lambda _: self._show())
        desk.edited.listen(lambda _: self._show())
        desk.scored.listen(lambda _: self._show_facts())

    def _stepper(self, icon: str, name: str, levels: int) -> ui.button:
        async def step() -> None:
            site = self._desk.site or ""
            await self._desk.edit(lambda it: {site: with_servers(it.scenario, it.plan, _row(it, site), levels=levels)})

        shell.named(button := ui.button(icon=icon, on_click=step).props("outline dense"), name)
        return button

    def _show(self) -> None:
        (scenario, _, plan), row = self._desk.sketch, self._desk.row
        self._box.visible, self._choices = row is not None, None
        if row is None:
            return
        choices, currency, today = choices_at(scenario, plan, row), scenario.settings.currency, scenario.sites.tier[row]
        self._name.text = printable(site_names(scenario)[row])
        about = [district_of(scenario, row), f"Today: {kind_of(today) if today else 'no hospital'}"]
        self._about.text = printable(" · ".join(filter(None, about)))
        options = {
            str(each.entry): printable(each.words + f"\n{each.cost(currency)}" * (each is not choices.tiers[0]))
            for each in choices.tiers
        }
        if today and choices.chosen.entry == today and choices.chosen != choices.tiers[0]:
            options[today] = printable(f"Keep as {kind_of(today)}")  # Its servers are not today's.
        self._tiers.set_options(options, value=str(choices.chosen.entry))
        self._refusals.text = printable("\n".join(in_the_form(it, self._desk.studio.folder) for it in choices.refusals))
        self._show_servers(choices, currency)
        self._choices = choices
        self._show_takers(row)
        self._show_facts()

    def _show_servers(self, choices: Choices, currency: str) -> None:
        self._staffing.visible, self._servers.value = bool(choices.levels), choices.chosen.servers
        if choices.levels:
            least, most, chosen = choices.levels[0].servers, choices.levels[-1].servers, choices.chosen
            self._fewer.enabled, self._more.enabled = chosen.servers > least, chosen.servers < most
            more = next((each for each in choices.levels if each.servers > chosen.servers), None)
            price = f" With {more.servers:,}: {more.cost(currency)}." if more else ""
            self._range.text = printable(f"From {least:,} to {most:,}.{price}")

    def _show_takers(self, row: int) -> None:
        """Once a hospital is closed, its servers can go to another in one step."""
        scenario, _, plan = self._desk.sketch
        servers, names = _servers_today(scenario, row), site_names(scenario)
        is_closed = scenario.settings.has_staffing and plan.get(scenario.sites.id[row]) == ""
        rows = takers(scenario, plan, servers) if is_closed else []
        self._taker.set_options({scenario.sites.id[each]: printable(names[each]) for each in rows}, value=None)
        self._taker.label, self._taker.visible = f"Move its {counted(servers, 'server')} to", bool(rows)

    def _show_facts(self) -> None:
        trial, row = self._desk.trial, self._desk.row
        self._facts.classes(**{"remove" if trial else "add": "stale"})
        if trial and row is not None:
            self._facts.show(_facts(trial, row))

    async def _tier_chosen(self) -> None:
        if self._choices and self._desk.site and (tier := self._tiers.value) not in (None, self._choices.chosen.entry):
            await self._desk.edit({self._desk.site: None if tier == self._choices.tiers[0].entry else tier})

    async def _servers_typed(self) -> None:
        if self._choices and self._desk.site and (typed := self._servers.value) != self._choices.chosen.servers:
            if typed is None or typed != int(typed):
                self._servers.value = self._choices.chosen.servers
            else:
                await self._desk.edit({self._desk.site: Staffed(self._choices.chosen.entry, int(typed))})

    async def _taker_chosen(self) -> None:
        giver, taker = self._desk.site or "", self._taker.value

        def moved(it: Sketch) -> Edit:
            servers = _servers_today(it.scenario, _row(it, giver))
            return {taker: with_servers(it.scenario, it.plan, _row(it, taker), servers=servers)}

        if taker is not None and await self._desk.edit(moved):
            self._desk.pick(taker)


def _row(sketch: Sketch, site: str) -> int:
    return sketch.scenario.sites.id.index(site)


def _servers_today(scenario: Scenario, row: int) -> int:
    return int(scenario.options.staff[scenario.options.today[row]])


def _facts(trial: Trial, row: int) -> Iterator[Table]:
    """Today's alone, until the plan has a change."""
    networks = list(trial.networks.items())[: 1 + bool(trial.plan)]
    found = {name: _facts_in(trial.scenario, figures, row) for name, figures in networks}
    terms = dict.fromkeys(term for each in found.values() for term in each)
    rows = [Row([term, *(Cell(None, "amount", words=it.get(term, "-")) for it in found.values())]) for term in terms]
    yield Table(["", *found], rows)


def _facts_in(scenario: Scenario, figures: Figures, row: int) -> dict[str, str]:
    """Nothing where it is not open. The map's tooltip also has the arrivals, which are too long for a column."""
    for each in hospitals_of(scenario, figures):
        if each.row == row and each.figures:
            facts = facts_of(scenario.settings, each, [each.tier])
            return facts | {"Load": f"{each.load:.0%}"} if facts.pop("Arrivals", "") else facts
    return {}
