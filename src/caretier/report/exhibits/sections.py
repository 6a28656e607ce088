"""Which exhibits a result has, and in what order."""

from collections.abc import Iterator

from rich.console import RenderableType

from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.scenario import Scenario
from caretier.report.exhibits import choices, fairness, futures
from caretier.report.exhibits.exhibit import Exhibit, Networks, blocks

_NO_RUN = RunResult("", "")


def sections(scenario: Scenario, networks: Networks, result: RunResult = _NO_RUN) -> dict[str, list[Exhibit]]:
    """By title. A scenario with no optional feature has none."""
    found = {
        "Futures": [*futures.by_future(scenario, networks), *futures.robustness(scenario, result)],
        "Fairness": [*fairness.limit_costs(scenario, result), *fairness.by_group(scenario, networks)],
        "Choices and waits": [*choices.by_class(scenario, networks), *choices.against_formula(scenario, networks)],
    }
    return {title: exhibits for title, exhibits in found.items() if exhibits}


def section_blocks(scenario: Scenario, networks: Networks, result: RunResult = _NO_RUN) -> Iterator[RenderableType]:
    for exhibits in sections(scenario, networks, result).values():
        yield from blocks(exhibits)
