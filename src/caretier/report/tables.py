"""The tables that the screens share. Every cell is plain Text, so users' text is never read as markup."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from rich import box
from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from caretier.domain.model.constraints import CONSTRAINTS
from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import Plan
from caretier.domain.results.figures import Figures
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import kind_of, money
from caretier.report.words import (
    action,
    changes_by_kind,
    cost_words,
    estimate,
    period,
    printable,
    requirement,
    standing,
)


def text(content: str, style: str = "") -> Text:
    return Text(printable(content), style=style)


def whole_lines(lines: Iterable[str]) -> Text:
    """Never wrapped, so that a path or a hash can be copied."""
    return Text(printable("\n".join(lines)), no_wrap=True)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], right: Iterable[int] = ()) -> Table:
    """`right` lists the columns that hold numbers."""
    built, numeric = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False), set(right)
    for column, heading in enumerate(headings):
        built.add_column(text(heading), justify="right" if column in numeric else "left", overflow="fold")
    for row in rows:
        built.add_row(*(text(cell, "bold red" if cell.startswith(("NOT MET", "TOO SHORT")) else "") for cell in row))
    return built


def figures_table(scenario: Scenario, columns: Mapping[str, Figures]) -> Table:
    rows = [[row.label, *row.texts] for row in figure_rows(scenario, list(columns.values()))]
    return table(["", *columns], rows, right=range(1, len(columns) + 1))


class FigureRow(NamedTuple):
    label: str  # Indented under its tier.
    path: str  # In the figures' JSON.
    values: list[float | None]
    texts: list[str]


def figure_rows(scenario: Scenario, plans: Sequence[Figures]) -> Iterator[FigureRow]:
    settings = scenario.settings

    def row(label: str, key: str, tier: str | None = None) -> FigureRow:
        values = [getattr(each.tiers[tier] if tier else each, key) for each in plans]
        intervals = [each.intervals.tiers[tier] if each.intervals and tier else each.intervals for each in plans]
        spans = [getattr(each, key, None) for each in intervals]
        texts = [estimate(*pair, as_percent=key == "unserved_share") for pair in zip(values, spans, strict=True)]
        return FigureRow(label, f"tiers.{tier}.{key}" if tier else key, values, texts)

    yield row(
        f"{cost_words(settings)} {period(settings)}{', ' if settings.currency else ''}{settings.currency}", "objective"
    )
    yield row("Patients left unserved", "unserved_share")
    for name, tier in settings.tiers.items():
        counts = [each.tiers[name].hospitals for each in plans]
        yield FigureRow(f"{kind_of(name)}s", f"tiers.{name}.hospitals", [*counts], [f"{each:,}" for each in counts])
        yield row(f"  arrivals {period(settings).replace('opening ', '')}", "arrival_rate", name)
        if tier.has_queue:
            yield row("  mean wait, hours", "mean_wait", name)
        yield row(f"  mean trip, {settings.travel.unit}", "mean_travel", name)


def constraints_table(scenario: Scenario, columns: Mapping[str, Figures]) -> Table:
    return table(["Constraint", *columns], constraint_rows(scenario, list(columns.values())))


def constraint_rows(scenario: Scenario, plans: Sequence[Figures]) -> Iterator[list[str]]:
    """Each limit, and how each plan stands. A limit on every future is shown once, in the future that is worst."""
    for same in zip(*map(_by_limit, plans), strict=True):
        limit = requirement(replace(same[0][0], future=None), scenario.settings)
        limit += ", in every future" * bool(same[0][0].future)
        yield [limit, *(_at_worst(scenario, *pair) for pair in zip(same, plans, strict=True))]


def _by_limit(figures: Figures) -> list[list[Constraint]]:
    limits: dict[tuple[str, str | None], list[Constraint]] = defaultdict(list)
    for each in figures.constraints:
        limits[each.name, each.tier].append(each)
    return list(limits.values())


def _at_worst(scenario: Scenario, futures: Sequence[Constraint], figures: Figures) -> str:
    worst = min(futures, key=lambda each: (each.met, -CONSTRAINTS[each.name].sign * each.value))
    words, broken = _standing_in(scenario, worst, figures), sum(not each.met for each in futures)
    if len({(each.met, each.value) for each in futures}) == 1:
        return words
    words += " at worst" * worst.met
    return f"{words}, in “{worst.future}”" + f". It breaks in {broken} of {len(futures)}" * (broken > 1)


def _standing_in(scenario: Scenario, constraint: Constraint, figures: Figures) -> str:
    """A limit on a tier's hospitals is met where it has none, and its value is then only a stand-in."""
    of_each = CONSTRAINTS[constraint.name].of_each_hospital
    if of_each and constraint.met and not figures.tiers[constraint.tier or ""].hospitals:
        return "met: there are none"
    return standing(constraint, scenario.settings.currency)


def changes_list(scenario: Scenario, plan: Plan) -> Group:
    """Each kind of change, with its cost and its sites."""
    options, currency = scenario.options, scenario.settings.currency
    blocks: list[RenderableType] = []
    for (today, tier), kind in changes_by_kind(scenario, plan).items():
        cost = money(math.fsum(options.price[kind]), currency)
        sites = _site_list(scenario, options.site[kind].tolist())
        heading = f"{action(today, tier, len(kind))}: {cost}"
        blocks += [text(heading[0].upper() + heading[1:], "bold"), Padding.indent(text(sites), 2)]
    return Group(*blocks)


def _site_list(scenario: Scenario, sites: Sequence[int]) -> str:
    """Ids, with names and by district where the sites file has such columns."""
    columns = {heading.casefold(): cells for heading, cells in scenario.sites.extra.items()}
    blank = [""] * len(scenario.sites)
    names, districts = columns.get("name", blank), columns.get("district", blank)
    groups: dict[str, list[str]] = defaultdict(list)
    for site in sites:
        groups[districts[site]].append(scenario.sites.id[site] + (f" ({names[site]})" if names[site] else ""))
    return "; ".join((f"{district}: " if district else "") + ", ".join(ids) for district, ids in groups.items())
