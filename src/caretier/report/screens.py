"""Whole screens for a terminal."""

import io
from collections.abc import Iterator

from rich.console import Console, RenderableType
from rich.text import Text

from caretier.domain.model.plan import Plan
from caretier.domain.results.evidence import Evidence
from caretier.domain.results.figures import Figures
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.scenario import Scenario
from caretier.report import evidence as explained
from caretier.report import tables
from caretier.report.exhibits import stress
from caretier.report.exhibits.exhibit import blocks
from caretier.report.exhibits.sections import section_blocks
from caretier.report.tables import text, whole_lines
from caretier.report.verdicts import gain, how_found, source_of, unfinished, why_infeasible
from caretier.report.words import (
    advice,
    changes_by_kind,
    hash_line,
)

# Blocks, which are printed with an empty line between them.
Screen = Iterator[RenderableType]

_MOST_CHANGES = 15


def show(screen: Screen, console: Console) -> None:
    for number, block in enumerate(screen):
        if number:
            console.print()
        console.print(block, soft_wrap=isinstance(block, Text) and bool(block.no_wrap))


def as_text(screen: Screen) -> str:
    buffer = io.StringIO()
    show(screen, Console(file=buffer, width=100, color_system=None, force_jupyter=False))
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def result_screen(result: RunResult, report: str | None = None) -> Screen:
    if result.timeline:
        yield whole_lines(f"{each.number:>5}  {each.time}  {each.summary}" for each in result.timeline)
    scenario, plan, best, baseline = result.scenario, result.plan, result.best, result.baseline
    if scenario is None or plan is None or best is None or baseline is None:
        yield from (text(line, "" if place else "bold") for place, line in enumerate(unfinished(result)))
    else:
        columns = {"Today": baseline, "Plan" if best.feasible else "Nearest plan": best}
        if best.feasible:
            yield text(f"{scenario.settings.name}: {advice(scenario, plan)}.", "bold")
            if plan:
                yield text(gain(result, scenario, best, baseline))
        else:
            yield text(f"{scenario.settings.name}: {why_infeasible(scenario, best, result)}", "bold red")
        yield from (text(f"Warning: {warning}", "bold red") for warning in result.warnings)
        yield from _tables(scenario, plan, columns)
        yield from section_blocks(scenario, columns, result)
        if result.evidence:
            yield from _evidence(scenario, result.evidence, best)
        yield text(f"{how_found(result)} {source_of(scenario, best)}")
        yield from provenance(scenario)
    footer = [f"Run: {result.run}" if result.run == result.id else f"Run file: {result.run}"]
    if result.effort:
        footer.append(hash_line(result.final_hash, result.effort.events, result.status == "finished"))
    yield whole_lines([*footer, f"Report: {report}"] if report else footer)


def evaluation_screen(scenario: Scenario, plan: Plan, figures: Figures) -> Screen:
    subject, column = ("the plan", "Plan") if plan else ("today's network", "Today")
    yield text(f"{scenario.settings.name}: {subject} is {'' if figures.feasible else 'not '}feasible.", "bold")
    yield from _tables(scenario, plan, {column: figures})
    yield from section_blocks(scenario, {column: figures})
    yield from blocks([*stress.losses(scenario, figures), *stress.draws(scenario, figures)])
    yield text(source_of(scenario, figures))
    yield from provenance(scenario)


def _tables(scenario: Scenario, plan: Plan, columns: dict[str, Figures]) -> Screen:
    yield tables.figures_table(scenario, columns)
    if changes_by_kind(scenario, plan):
        yield tables.changes_list(scenario, plan)
    yield tables.constraints_table(scenario, columns)


def _evidence(scenario: Scenario, evidence: Evidence, best: Figures) -> Screen:
    if rows := explained.change_rows(scenario, evidence):
        yield tables.table(explained.CHANGE_HEADINGS, rows[:_MOST_CHANGES], right=(2, 3, 4))
        cut = f" These are {_MOST_CHANGES} of {len(rows):,}: --json has all." * (len(rows) > _MOST_CHANGES)
        yield text(" ".join([explained.changes_key(evidence) + cut, *explained.headroom(scenario, evidence, best)]))
    else:
        yield from map(text, explained.headroom(scenario, evidence, best))
    if rows := [explained.runner_up_cells(scenario, evidence, each) for each in evidence.runners_up]:
        yield tables.table(explained.runner_up_headings(scenario.settings), rows, right=(1, 2))


def provenance(scenario: Scenario) -> Screen:
    if scenario.settings.provenance:
        yield text(scenario.settings.provenance, "italic")
