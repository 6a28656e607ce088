"""A variant of the search, such as one with a margin, is the usual search of another scenario."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from caretier.domain import limits
from caretier.domain.model.constraints import CONSTRAINTS, limits_of
from caretier.domain.model.costs import COST_TERMS
from caretier.domain.model.limit import Limit
from caretier.domain.scenario.overrides import Keys
from caretier.domain.scenario.scenario import Scenario, per_scenario, supplied_by
from caretier.domain.scenario.settings import Settings
from caretier.domain.scenario.validation import parse_settings


class Aim(NamedTuple):
    """proto/caretier/v1/search.proto defines each."""

    margin: float = 0.0
    least_spend: bool = False
    future: str = ""
    present: bool = False
    without: str = ""


def side_variants(settings: Settings) -> list[Aim]:
    """The searches that come before the main one, for the plans that the winner is measured against.

    Without a limit, each future has another best plan, and regret is measured from that.
    """
    aims = [*(Aim(future=name) for name in settings.futures), Aim(present=True)] if settings.futures else []
    for limit in (each.kind.name for each in priced_limits(settings)):
        aims += [Aim(future=name, without=limit) for name in settings.futures if settings.objective.robust == "regret"]
        aims.append(Aim(without=limit))
    return aims


def priced_limits(settings: Settings) -> list[Limit]:
    """Those whose cost a run reports, against a search without them."""
    return [each for each in limits_of(settings) if each.kind.priced_as]


@per_scenario
def varied_scenario(scenario: Scenario, aim: Aim) -> Scenario:
    if aim.without:
        scenario = _without(scenario, aim.without)
    if aim.future:
        return scenario.futures[aim.future]
    if aim.present:
        return scenario.present
    if aim.least_spend:
        return _for_least_spend(scenario)
    return _tightened(scenario, aim.margin) if aim.margin else scenario


def _without(scenario: Scenario, limit: str) -> Scenario:
    dropped = [CONSTRAINTS[limit].path(None), *[["fairness", "within"]] * (limit == "coverage")]
    return altered(scenario, ((path, None) for path in dropped))


def _tightened(scenario: Scenario, margin: float) -> Scenario:
    """The limits that simulation can break."""
    changes = [
        (kind.path(tier), min(kind.tightened(setting, margin), limits.MAX_AMOUNT))
        for kind, settings, tier, _ in limits_of(scenario.settings)
        if kind.tightened and (setting := kind.setting(settings, tier))
    ]
    return altered(scenario, changes)


def _for_least_spend(scenario: Scenario) -> Scenario:
    """Spend is the objective, and there is no budget."""
    changes = [(["objective", term.key], float(term.aggregate == "spend")) for term in COST_TERMS if term.key]
    return altered(replace(scenario, counts_running_cost=False), [*changes, (["budget"], limits.MAX_AMOUNT)])


def altered(scenario: Scenario, changes: Iterable[tuple[Sequence[str], float | None]]) -> Scenario:
    keys = Keys(scenario.settings.model_dump(exclude_unset=True, exclude={"sensitivity"}))
    for path, value in changes:
        keys.put(path, value)
    settings = parse_settings(keys.raw, "", supplied=supplied_by(scenario.zones, scenario.sites))
    return replace(scenario, settings=settings)
