"""Simulates the open plan in one click, to check its figures by formula."""

from nicegui import ui

from caretier.client import Scenario
from caretier.domain.model.plan import Plan
from caretier.domain.requests import Watcher
from caretier.report.document import Block, Text
from caretier.report.sections.comparison.screen import comparison_screen
from caretier.report.sections.result.contents import evaluation_screen
from caretier.report.words import printable
from caretier.studio import shell
from caretier.studio.blocks import Blocks
from caretier.studio.plan.desk import Desk
from caretier.studio.runs.progress import Errand


def offer_simulation(desk: Desk) -> None:
    """Without queues the formula is exact, so there is nothing to offer."""
    with desk.root:
        dialog = Simulation(desk)
    button = ui.button("Simulate", icon="casino", on_click=dialog.simulate).props("flat dense no-wrap size=sm")
    button.props["title"] = "Check these figures by simulating the patients"
    desk.edited.listen(lambda sketch: button.set_visibility(sketch.scenario.settings.has_queues))


class Simulation(ui.dialog):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._caretier, self._desk = desk.studio.client, desk
        with self, ui.card().classes("sheet-of-paper simulation"):
            with ui.element().classes("line"):
                self._title = shell.heading("")
                shell.named(ui.button(icon="close", on_click=self.close).props("flat dense"), "Close")
            self._answer = ui.element().classes("stack")
        self._errand = Errand(self._answer, self)

    async def simulate(self) -> None:
        scenario, name, plan = self._desk.sketch
        self._title.text = printable(f"“{name}”, simulated" if name else "Today's network, simulated")
        self.open()
        blocks = await self._errand.run("Simulating", lambda watch: self._simulated(scenario, name, plan, watch))
        if blocks:
            with self._answer:
                Blocks(blocks)

    def _simulated(self, scenario: Scenario, name: str, plan: Plan, watch: Watcher) -> list[Block]:
        """A plan and today's network meet the same patients, so that their differences have intervals too."""
        if plan:
            compared = self._caretier.compare(scenario, [plan], names=[name], progress=watch)
            screen = comparison_screen(scenario, compared, whole=True)
        else:
            screen = evaluation_screen(
                scenario, {}, self._caretier.evaluate(scenario, model="simulation", progress=watch)
            )
        blocks = [each for each in screen if not (isinstance(each, Text) and each.style == "title")]
        return sorted(blocks, key=lambda each: isinstance(each, Text) and each.style == "alarm")
