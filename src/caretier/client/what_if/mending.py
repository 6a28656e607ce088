"""What is left of a plan file that the scenario no longer allows."""

from pathlib import Path

from caretier.domain.model.plan import Plan, changes_of, plan_of
from caretier.domain.problems import InputError
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.plan import sound_rows


def sound_part(path: Path, scenario: Scenario) -> Plan | None:
    """The changes of the rows that have no fault. None if the fault is the whole file's."""
    try:
        return plan_of(changes_of(sound_rows(path, scenario), scenario), scenario)
    except InputError:
        return None
