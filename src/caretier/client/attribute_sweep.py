"""What a sweep of a tier's attribute, such as its price, works out at each value besides the best plan."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from caretier.choice.first_choices import first_choice_shares
from caretier.client.backends.backend import Backend
from caretier.client.kept_run import fingerprint, run_resumably
from caretier.domain.model.variants import Aim, varied_scenario
from caretier.domain.requests import OptimizeRequest, Watcher
from caretier.domain.results.runs import RunResult
from caretier.domain.results.sweeps import Steered
from caretier.domain.scenario.overrides import path_of
from caretier.domain.scenario.scenario import Scenario


def swept_attribute(key: str, scenarios: Sequence[Scenario]) -> tuple[str, str] | None:
    """The tier and the attribute, if the key is one that a utility names."""
    match path_of(key):
        case ("tiers", tier, "attributes", name) if all(name in each.attributes for each in scenarios):
            return tier, name
    return None


def steered(
    backend: Backend,
    scenario: Scenario,
    result: RunResult,
    request: OptimizeRequest,
    folder: Path,
    watch: Watcher,
) -> Steered:
    """The least spend gets a run of its own, so that simulation checks its plan as it did the best one."""
    shares = first_choice_shares(scenario)
    if result.baseline and result.baseline.feasible:
        return Steered(shares, 0.0, {}, result.run)
    thrifty, request = _for_least_spend(scenario, result), replace(request, method="auto")
    path = folder / f"least-{fingerprint(thrifty, request)[:16]}.duckdb"
    runs = run_resumably(backend, thrifty, request, path, watch), result
    found = [Steered(shares, run.best.spend, run.plan or {}, run.run) for run in runs if run.best and run.best.feasible]
    return min(found, key=lambda each: each.least_spend or 0.0, default=Steered(shares, None, {}, str(path)))


def _for_least_spend(scenario: Scenario, result: RunResult) -> Scenario:
    """The cheapest plan spends no more than a feasible one, and that bound makes the search smaller."""
    keys: dict[str, object] = {"name": f"{scenario.settings.name[:150]}, for the least spend"}
    keys |= {"budget": result.best.spend} if result.best and result.best.feasible else {}
    keys |= {"objective.robust": "expected"} if scenario.futures else {}
    return varied_scenario(scenario, Aim(least_spend=True)).with_settings(keys)
