"""Who gains and who loses, from the retry model's figures for each segment."""

import functools
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from caretier.domain.arrays import Counts, Floats
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.survey import Labels
from caretier.domain.wording import amount, percent
from caretier.report import inequality
from caretier.report.burdens import MEASURES, Burden, Burdens, burdens_of, zone_of_segment
from caretier.report.document import Blocks, Cell, Kind, Row, Split, Splits, Table, Tabs, Text
from caretier.report.hospitals import labels_of
from caretier.report.sections.result.board import access, losers
from caretier.report.sections.result.board.groups import groupings
from caretier.report.sections.result.subject import Subject, change
from caretier.report.words import estimate

_WORST_ZONES = 10


def who_gains(it: Subject) -> Blocks:
    scenario, settings, zone = it.scenario, it.settings, zone_of_segment(it.scenario)
    before, after = burdens_of(it.data, by_zone=False)
    if not (before["unserved"].values.any() or after["unserved"].values.any()):
        del before["unserved"], after["unserved"]
    titles = {
        key: MEASURES[key].name + f", {MEASURES[key].unit(settings)}" * (MEASURES[key].kind != "share")
        for key in before
    }
    columns = [("Class", Labels(list(settings.classes), np.arange(len(zone)) % len(settings.classes)))]
    columns += [(name, Labels(labels.names, labels.codes[zone])) for name, labels, _ in groupings(scenario)]
    if len(settings.classes) == 1 and len(columns) > 1:  # Its one row, of everyone, heads each of the others.
        del columns[0]
    zones_before, zones_after = burdens_of(it.data, by_zone=True)
    yield Splits(list(_splits(it)))
    yield Text(f"{losers.what_counts(it)} {losers.whom(it)}".strip(), "note")
    yield from (*losers.by_place(it), *access.every_tier(it))
    yield Text("By group", "heading")
    yield from _cautions(it)
    yield Tabs("groups", "Group by", [_groups(it.visits, *each, titles, before, after) for each in columns])
    if worst := list(_worst(scenario, titles, zones_before, zones_after)):
        yield from (Text("The worst-off zones under the plan", "heading"), Tabs("worst", "Rank zones by", worst))
    yield _inequality(titles, before, after)


def _cautions(it: Subject) -> Blocks:
    note = (
        "These figures are by formula, which gives one for each class in each zone. Travel is for each patient"
        " served, wasted trips included. Percentiles and inequality compare those figures, weighted by patients,"
        " and not single visits."
    )
    note += " From here on, the tables count everyone." * bool(it.impact.asked.residents)
    if it.settings.futures:
        note += " A zone's population is today's. Its other figures are over all the futures' patients, by weight."
    note += " The limits of fairness count no wasted trips, so their figures differ." * bool(it.settings.fairness.by)
    yield Text(note, "note")
    if it.settings.opening_hours and it.settings.has_queues:
        ending = "so the waits and the unserved here are those of hospitals that never close."
        yield Text(f"The formula ignores the opening hours, {ending}", "alarm")


def _splits(it: Subject) -> Iterator[Split]:
    effects = it.impact.effects
    for key, measure in losers.MEASURES.items():
        if key in effects.everyone:
            better, worse = (
                float(side.measures[key].people.sum() / (effects.people.sum() or 1))
                for side in (effects.better, effects.worse)
            )
            gain, loss = (f"{share:.0%}" if _is_whole(share) else percent(share) for share in (better, worse))
            words = f"It gets better for {gain} of people, and worse for {loss}"
            if better or worse or key == "trip":
                yield Split(measure.name, better, max(1 - better - worse, 0.0), worse, words)


def _is_whole(share: float) -> bool:
    """In per cent, to one decimal. Nearly none and nearly all are not."""
    return share in (0, 1) or round(share * 1000) in range(10, 1000, 10)


def _groups(
    visits: Floats, name: str, labels: Labels, titles: Mapping[str, str], before: Burdens, after: Burdens
) -> Table:
    order = np.argsort(labels.codes, kind="stable")
    parts: list[Counts] = np.split(order, np.cumsum(np.bincount(labels.codes))[:-1])
    members = [("Everyone", order), *(zip(labels.names, parts, strict=True) if len(parts) > 1 else ())]
    rows = []
    for place, (label, segments) in enumerate(members):
        pairs = [
            _pair(MEASURES[key].kind, *_on_both(statistic, before[key].of(segments), after[key].of(segments)))
            for key in titles
            for statistic in (inequality.mean, functools.partial(inequality.percentile, share=0.9))
        ]
        rows.append(Row([label, Cell(visits[segments].sum(), "count"), *pairs], heading=not place))
    headings = [name, "Visits a year", *(each for title in titles.values() for each in (title, "90th percentile"))]
    return Table(headings, rows, name, sortable=True)


def _worst(scenario: Scenario, titles: Mapping[str, str], before: Burdens, after: Burdens) -> Iterator[Table]:
    labels, known = labels_of(scenario.zones), {key: (before[key].known, after[key].known) for key in titles}
    orders = {MEASURES[key].worst: new for key, (_, new) in known.items()}
    for title, values in (orders | {"Trips that grow most": known["trip"][1] - known["trip"][0]}).items():
        rows: list[list[Cell | str]] = []
        for zone in (zone for zone in np.argsort(-values, kind="stable")[:_WORST_ZONES] if values[zone] > 1e-9):
            people = float(scenario.zones.population[zone])
            pairs = (_pair(MEASURES[key].kind, *(Cell(side[zone]).number for side in known[key])) for key in titles)
            rows.append([labels[zone], Cell(people, "count", words=amount(people)), *pairs])
        if rows:
            yield Table(["Zone", "Population", *titles.values()], rows, title)


def _inequality(titles: Mapping[str, str], before: Burdens, after: Burdens) -> Table:
    """Both sides take today's aversion, or their Kolm-Pollak figures could not be compared."""
    rows: list[list[Cell | str]] = []
    for key, title in titles.items():
        sides = before[key], after[key]
        kappa = next(filter(None, _on_both(inequality.aversion, *sides)), 0.0)
        statistics = inequality.mean, functools.partial(inequality.kolm_pollak, kappa=kappa)
        levels = (_pair(MEASURES[key].kind, *_on_both(each, *sides)) for each in statistics)
        rows.append([title, *levels, _pair("amount", *_on_both(inequality.gini, *sides), word="{:.3f}".format)])
    note = (
        "The Kolm-Pollak equivalent is the figure that would be as bad if everyone had it: the mean, plus a penalty for"
        " spread. The Gini is 0 when all fare alike. It can rise while everyone gains, if some gain more."
    )
    return Table(["", "Mean", "Kolm-Pollak equivalent", "Gini"], rows, "Inequality", note=note)


def _on_both(statistic: Callable[[Floats, Floats], float], *sides: Burden) -> tuple[float | None, float | None]:
    before, after = (statistic(*each) if each.weights.any() else None for each in sides)
    return before, after


def _pair(kind: Kind, before: float | None, after: float | None, *, word: Callable[[float], str] | None = None) -> Cell:
    """The plan's figure, over today's. Its value is the change, to sort by."""
    word = word or (percent if kind == "share" else lambda value: estimate(value, None))
    old, new = ("-" if each is None else word(each) for each in (before, after))
    moved = change(before, after, points=kind == "share")
    tone = moved.tone if old != new else ""
    return moved._replace(words=new + {"good": " ↓", "bad": " ↑"}.get(tone, ""), tone=tone, note=f"today {old}")
