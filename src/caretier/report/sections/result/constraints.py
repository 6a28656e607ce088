"""How each network stands against each limit. All that is known of a limit comes from its record."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from caretier.domain.model.constraints import CONSTRAINTS
from caretier.domain.model.limit import Constraint
from caretier.domain.results.figures import Figures
from caretier.report.document import PAGE, Blocks, Cell, Columns, Table, Text, by_column, cells, keyed, status
from caretier.report.sections.result.subject import Subject
from caretier.report.words import requirement, standing


def constraints(it: Subject) -> Blocks:
    """People see a limit on every future once, in the future that is worst. A sheet has a row for each."""
    rows: list[list[Cell | str]] = []
    for same in zip(*map(by_limit, it.networks.values()), strict=True):
        first = same[0][0]
        limit = requirement(replace(first, future=None), it.settings) + ", in every future" * bool(first.future)
        rows.append([limit, *(_at_worst(*pair, it) for pair in zip(same, it.networks.values(), strict=True))])
    yield Text("The limits", "heading", PAGE)
    yield Table(["Constraint", *it.networks], rows, anchor="limit-table")
    limits = it.best.constraints
    columns: Columns = {
        keyed("name"): [each.name for each in limits],
        keyed("tier"): cells(each.tier for each in limits),
        keyed("requirement"): [requirement(each, it.settings) for each in limits],
        keyed("limit"): cells((each.limit for each in limits), "amount"),
    }
    if it.settings.workforce:
        columns[keyed("workforce")] = cells(each.workforce for each in limits)
    if it.scenario.futures:
        columns[keyed("future")] = cells(each.future for each in limits)
    for side, figures in it.sides.items():
        columns[keyed(f"value{side}")] = cells((each.value for each in figures.constraints), "amount")
        columns[keyed(f"status{side}")] = [status(each.met) for each in figures.constraints]
        if figures.groups:
            columns[keyed(f"group{side}")] = cells(each.group for each in figures.constraints)
    yield Table(*by_column(columns), sheet="Constraints")


def by_limit(figures: Figures) -> list[list[Constraint]]:
    limits: dict[tuple[str, str | None], list[Constraint]] = defaultdict(list)
    for each in figures.constraints:
        limits[each.name, each.subject].append(each)
    return list(limits.values())


def worst_of(futures: Sequence[Constraint]) -> Constraint:
    return min(futures, key=lambda each: (each.met, -CONSTRAINTS[each.name].sign * each.value))


def _at_worst(futures: Sequence[Constraint], figures: Figures, it: Subject) -> Cell:
    kind = CONSTRAINTS[futures[0].name]
    worst = worst_of(futures)
    words, broken = standing(worst, it.settings.currency), sum(not each.met for each in futures)
    if kind.of_each_hospital and worst.met and not figures.tiers[worst.tier or ""].hospitals:
        words = "met: there are none"  # Its value is then only a stand-in.
    if len({(each.met, each.value) for each in futures}) > 1:
        words += " at worst" * worst.met + f", in “{worst.future}”"
        words += f". It breaks in {broken} of {len(futures)}" * (broken > 1)
    return Cell(words, tone="" if worst.met else "unmet")
