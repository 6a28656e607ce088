"""A search's best plan so far, in words."""

from nicegui import ui

from caretier.client import Scenario
from caretier.domain.model.plan import changes_of
from caretier.domain.requests import Leader
from caretier.report.headline import headline
from caretier.report.words import cost_label, estimate, in_currency, printable, rounded_money
from caretier.studio import shell

BEST_SO_FAR = "Best so far"


class LeaderCard(ui.element):
    def __init__(self) -> None:
        super().__init__()
        with self.classes("leader"):
            self._label = shell.heading(BEST_SO_FAR, 3)
            self._deed, self._cost = shell.text("", "deed"), shell.text("")
            self._limits, self._source = shell.text("", "bad"), shell.text("", "note")

    def show(self, scenario: Scenario, leader: Leader | None, label: str = BEST_SO_FAR) -> None:
        self._label.text = label
        self._deed.text = printable(f"{headline(scenario, leader.plan)}.") if leader else "There is no plan yet."
        self._limits.text = "It breaks a limit." * bool(leader and not leader.feasible)
        self._cost.text = self._source.text = ""
        if leader:
            self._cost.text = printable(_figures(scenario, leader))
            self._source.text = "By one simulation." if leader.model == "simulation" else "By formula."


def _figures(scenario: Scenario, leader: Leader) -> str:
    settings, spend = scenario.settings, scenario.options.spend(changes_of(leader.plan, scenario))
    spent = f"{in_currency('Spend', settings)}: {rounded_money(spend)} of {rounded_money(settings.budget)}"
    return f"{cost_label(settings)}: {estimate(leader.objective, None)}\n{spent}"
