"""`require=`: a plan whose changes join those that the scenario requires."""

import os
from pathlib import Path

from caretier.client.arguments import StrPath, advice, plan_in
from caretier.domain.model.plan import Plan, plan_faults
from caretier.domain.model.space import requirement_problems
from caretier.domain.problems import Caution, InputError, Problem, quote, refuse, some_of
from caretier.domain.scenario.decisions.names import servers_of
from caretier.domain.scenario.scenario import Scenario


class Requirement:
    """A plan file, a run file or a mapping. A sweep applies it to many scenarios, so it gives each warning once."""

    def __init__(self, given: Plan | StrPath | None) -> None:
        self._given, self._told = given, set[Caution]()
        self._run = Path(given) if isinstance(given, str | os.PathLike) and Path(given).suffix == ".duckdb" else None
        if self._run:
            self._given = self._winner_of(self._run)

    def applied_to(self, scenario: Scenario) -> Scenario:
        """It refuses a scenario in which no plan could make all the required changes."""
        if plan := self._plan_for(scenario):
            has_staffing, own = scenario.settings.has_staffing, scenario.settings.model_dump()["required"]
            given = {
                site: {"tier": str(tier), "servers": (servers_of(tier) or None) if has_staffing else None}
                for site, tier in plan.items()
            }
            if replaced := [site for site in given if own.get(site, given[site]) != given[site]]:
                text = f"At {some_of(replaced)}, the change that is required here replaces the scenario's own."
                self._tell(Caution("requirement_replaced", text))
            scenario = scenario.with_settings({"required": own | given})
        elif self._given is not None:
            self._tell(Caution("unused_argument", "The plan to require has no changes."))
        refuse(requirement_problems(scenario))
        return scenario

    def _plan_for(self, scenario: Scenario) -> Plan:
        if self._run and isinstance(self._given, dict):
            sites = list(self._given)
            refuse(
                Problem(str(self._run), f"site {quote(sites[row])}", fault, fix, "invalid_plan")
                for row, _, fault, fix in plan_faults(sites, list(self._given.values()), scenario)
            )
        return plan_in(self._given, scenario, self._tell)

    def _winner_of(self, path: Path) -> Plan:
        from caretier.ledger.reader import read_run
        from caretier.optimizer.run.history import Folded
        from caretier.optimizer.run.results import result_of

        with read_run(path) as file:
            result = result_of(str(path), Folded.of(file.events(), file.get_blob))
        if result.best is None:
            fault, fix = "this run has no result, so it has no plan to require", "`caretier resume` goes on with it."
            raise InputError(Problem(str(path), "", fault, fix, "unfinished_run"))
        if not result.best.feasible:
            self._tell(Caution("infeasible_plan", f"{path}: this run's plan breaks a limit."))
        return dict(result.plan or {})

    def _tell(self, warning: Caution) -> None:
        if warning not in self._told:
            self._told.add(warning)
            advice.warning("%s", warning)
