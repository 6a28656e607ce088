"""Each group of zones, and what each limit of fairness costs."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from caretier.domain.results.evidence import LimitCost
from caretier.domain.results.figures import GroupFigures
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import money, percent
from caretier.report.exhibits.exhibit import Exhibit, Networks
from caretier.report.words import advice, cost_unit, estimate, requirement, signed

_SAME = 1e-9


def yearly_visits(scenario: Scenario) -> dict[str, float]:
    """By group. The demand itself, since a simulation's count of it is noisy."""
    names, of_segment = scenario.groups
    visits = np.bincount(of_segment, scenario.demand) * scenario.settings.patients.open_hours_per_year
    return dict(zip(names, visits.tolist(), strict=True))


def by_group(scenario: Scenario, networks: Networks) -> Iterator[Exhibit]:
    settings, sides = scenario.settings, {name: each.groups for name, each in networks.items() if each.groups}
    if not sides:
        return
    fairness, last = settings.fairness, [each for each in networks.values() if each.groups][-1]
    judged = [each.groups for each in (last.futures or {"": last}).values() if each.groups]
    measures = {"mean_travel": f"Trip, {settings.travel.unit}", "unserved_share": "Unserved"}
    limited = "mean_travel" if fairness.max_mean_travel is not None else "unserved_share"

    def burden(group: GroupFigures) -> float:
        """A group that needs care and gets none has no mean trip, and is the worst off."""
        value: float | None = getattr(group, limited)
        return value if value is not None else math.inf if group.patients else -1.0

    visits = yearly_visits(scenario)
    rows = [
        [
            name,
            f"{visits[name]:,.0f}",
            *(
                estimate(getattr(side[name], key), None, as_percent=key == "unserved_share")
                for key in measures
                for side in sides.values()
            ),
        ]
        for name in sorted(judged[0], key=lambda name: -max(burden(each[name]) for each in judged))
    ]
    note = "The worst off come first. A trip is the mean of those that end in service, so wasted trips do not count."
    note += " These are expected figures. The limits, and the order, go by each group's worst future." * bool(
        scenario.futures
    )
    headings = ["Group", "Visits a year", *(f"{title}: {side}" for title in measures.values() for side in sides)]
    yield Exhibit(f"Each group of zones, by {fairness.by}", headings, rows, note, ranked=True)


def limit_costs(scenario: Scenario, result: RunResult) -> Iterator[Exhibit]:
    if not (result.evidence and result.evidence.fairness):
        return
    settings = scenario.settings
    rows = []
    for each in result.evidence.fairness:
        binds = abs(each.cost) > _SAME * each.objective
        share = f" ({percent(each.cost / each.objective)})" if each.objective and each.cost > 0 else ""
        without = advice(scenario, each.plan, named=True) if binds else "is no better"
        cost = signed(each.cost).removeprefix("+") + share if binds else "nothing"
        rows.append([limit_of(scenario, result, each), without, money(each.spend, "") if binds else "-", cost])
    note = (
        f"A limit's cost is how much it raises the {'expected ' * bool(scenario.futures)}cost of the best plan, by the"
        f" formula, {cost_unit(settings)}. Each is dropped alone, so their costs do not add up."
    )
    note += " The best plan has the least regret, so a limit can lower its expected cost." * (
        settings.objective.robust == "regret"
    )
    note += " Both plans are the best found, so a small cost may be the search's noise." * (
        result.method != "exhaustive"
    )
    headings = ["Limit", "The best plan without it", "Its spend", "The limit costs"]
    yield Exhibit("What fairness costs", headings, rows, note, words=2)


def limit_of(scenario: Scenario, result: RunResult, cost: LimitCost) -> str:
    same = [each for each in (result.best.constraints if result.best else ()) if each.name == cost.name]
    return requirement(replace(same[0], future=None), scenario.settings)
