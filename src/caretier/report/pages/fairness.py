"""Who gains and who loses, from the retry model's figures for each segment."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts
from caretier.domain.problems import Problem, quote, refuse, suggest
from caretier.domain.results.figures import SegmentFigures
from caretier.domain.scenario.futures import future_columns
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.survey import Labels
from caretier.domain.wording import amount, percent
from caretier.report import inequality
from caretier.report.burdens import Burden, burdens, zone_of_segment
from caretier.report.hospitals import labels_of
from caretier.report.pages.recommendation import change_cell
from caretier.report.pages.shell import Cell, Table
from caretier.report.words import estimate

_MOST_GROUPS, _MOST_COLUMNS, _MOST_GROUPS_ASKED = 400, 6, 5000
_WORST_ZONES = 10
# A zone gains or loses if its burden moves by more than this share, and by enough for anyone to feel.
_NOTICEABLE = 0.01
_FELT = {"trip": 1e-6, "wait": 1 / 60, "unserved": 0.001}

Burdens = Mapping[str, Burden]


class Split(NamedTuple):
    """The shares of patients whose zone is better off, about the same, and worse off."""

    label: str
    better: float
    same: float
    worse: float

    @property
    def words(self) -> str:
        better, worse = (percent(share).replace(".0%", "%") for share in (self.better, self.worse))
        return f"{better} of patients live where it gets better, and {worse} where it gets worse"


class Fairness(NamedTuple):
    splits: list[Split]
    groups: dict[str, Table]
    worst: dict[str, Table]
    inequality: Table


def fairness(scenario: Scenario, today: SegmentFigures, plan: SegmentFigures, by: Sequence[str]) -> Fairness:
    """`by` names columns of the zones. With none, those that look like groups are taken."""
    before, after, zone = burdens(scenario, today), burdens(scenario, plan), zone_of_segment(scenario)
    if not (before["unserved"].values.any() or after["unserved"].values.any()):
        del before["unserved"], after["unserved"]
    titles = {"trip": f"Travel, {scenario.settings.travel.unit}", "wait": "Wait, hours", "unserved": "Unserved"}
    titles = {key: title for key, title in titles.items() if key in before}
    classes = list(scenario.settings.classes)
    groupings = [("Class", Labels(classes, np.arange(len(zone)) % len(classes)))]
    groupings += [(name, Labels(labels.names, labels.codes[zone])) for name, labels in _columns(scenario, by)]
    if len(classes) == 1 and len(groupings) > 1:  # Its one row, of everyone, heads each of the others.
        del groupings[0]
    zones_before, zones_after = ({key: each.by(zone) for key, each in side.items()} for side in (before, after))
    return Fairness(
        [_split(title.split(",")[0], zones_before[key], zones_after[key], _FELT[key]) for key, title in titles.items()],
        {name: _groups(scenario, name, labels, titles, before, after) for name, labels in groupings},
        dict(_worst(scenario, titles, zones_before, zones_after)),
        _inequality(titles, before, after),
    )


def _columns(scenario: Scenario, asked: Sequence[str]) -> Iterator[tuple[str, Labels]]:
    extra, zones = scenario.zones.extra, len(scenario.zones)
    spelt = {name.casefold(): name for name in extra}
    fix = "The zones of this run have no other columns." if not extra else ""
    refuse(
        Problem("by", "", f"the zones have no column {quote(name)}", fix or suggest(name, extra))
        for name in asked
        if name.casefold() not in spelt
    )
    people = future_columns(scenario.settings)
    names = [spelt[name.casefold()] for name in asked] or [
        name
        for name, cells in extra.items()
        if 2 <= len(set(cells)) <= min(_MOST_GROUPS, zones / 2) and not _are_amounts(cells) and name not in people
    ][:_MOST_COLUMNS]
    for name in names:
        labels = Labels.of([cell or "(empty)" for cell in extra[name]])
        if len(labels.names) > _MOST_GROUPS_ASKED:
            fault = f"{quote(name)} has {len(labels.names):,} values"
            refuse([Problem("by", "", fault, f"Group by a column with at most {_MOST_GROUPS_ASKED:,}.")])
        yield name + " " * (name == "Class"), labels


def _are_amounts(cells: Sequence[str]) -> bool:
    """Many different numbers are counts or measures. A few, such as deciles, are groups."""
    return len(values := set(cells)) > 20 and all(
        each.replace(".", "").lstrip("-").isdigit() for each in values if each
    )


def _split(label: str, before: Burden, after: Burden, felt: float) -> Split:
    """Being served where one was not is a gain, whatever the trip."""
    old, new = (np.where(each.weights > 0, each.values, np.inf) for each in (before, after))
    weights = np.maximum(before.weights, after.weights)
    better, worse = (
        float(weights[a < np.minimum(b - felt, b * (1 - _NOTICEABLE))].sum() / (weights.sum() or 1))
        for a, b in ((new, old), (old, new))
    )
    return Split(label, better, max(1 - better - worse, 0.0), worse)


def _groups(
    scenario: Scenario, name: str, labels: Labels, titles: Mapping[str, str], before: Burdens, after: Burdens
) -> Table:
    hours, order = scenario.settings.patients.open_hours_per_year, np.argsort(labels.codes, kind="stable")
    parts: list[Counts] = np.split(order, np.cumsum(np.bincount(labels.codes))[:-1])
    members = [("Everyone", order), *(zip(labels.names, parts, strict=True) if len(parts) > 1 else ())]
    rows: list[list[Cell | str]] = []
    for place, (label, segments) in enumerate(members):
        patients = float(scenario.demand[segments].sum() * hours)
        row: list[Cell | str] = [Cell(label, tone="heading" * (not place)), Cell(f"{patients:,.0f}", patients)]
        for key in titles:
            sides = [side[key].of(segments) for side in (before, after)]
            row.append(_pair(key, *(inequality.mean(*each) if each.weights.any() else None for each in sides)))
            row.append(
                _pair(key, *(inequality.percentile(*each, 0.9) if each.weights.any() else None for each in sides))
            )
        rows.append(row)
    headings = [name, "Visits a year", *(each for title in titles.values() for each in (title, "90th percentile"))]
    return Table(headings, rows, sortable=True)


def _worst(
    scenario: Scenario, titles: Mapping[str, str], before: Burdens, after: Burdens
) -> Iterator[tuple[str, Table]]:
    labels = labels_of(scenario.zones)
    known = {key: (before[key].known, after[key].known) for key in titles}
    words = {"trip": "Longest trips", "wait": "Longest waits", "unserved": "Most unserved"}
    orders = {words[key]: new for key, (_, new) in known.items()} | {
        "Trips that grow most": known["trip"][1] - known["trip"][0]
    }
    for title, values in orders.items():
        zones = [zone for zone in np.argsort(-values, kind="stable")[:_WORST_ZONES].tolist() if values[zone] > 1e-9]
        rows: list[list[Cell | str]] = [
            [labels[zone], amount(float(scenario.zones.population[zone]))]
            + [
                _pair(key, *(None if np.isnan(side[zone]) else float(side[zone]) for side in known[key]))
                for key in titles
            ]
            for zone in zones
        ]
        if rows:
            yield title, Table(["Zone", "Population", *titles.values()], rows)


def _inequality(titles: Mapping[str, str], before: Burdens, after: Burdens) -> Table:
    """Both sides take today's aversion, or their Kolm-Pollak figures could not be compared."""
    rows: list[list[Cell | str]] = []
    for key, title in titles.items():
        sides = [side[key] if side[key].weights.any() else None for side in (before, after)]
        kappa = next(filter(None, (inequality.aversion(*each) for each in sides if each)), 0.0)
        means, equivalents, ginis = zip(
            *(
                (inequality.mean(*each), inequality.kolm_pollak(*each, kappa), inequality.gini(*each))
                if each
                else (None,) * 3
                for each in sides
            ),
            strict=True,
        )
        rows.append([title, _pair(key, *means), _pair(key, *equivalents), _pair("gini", *ginis)])
    return Table(["", "Mean", "Kolm-Pollak equivalent", "Gini"], rows)


def _pair(key: str, before: float | None, after: float | None) -> Cell:
    """The plan's figure, over today's. It sorts by the change."""

    def word(value: float | None) -> str:
        if value is None:
            return "-"
        return percent(value) if key == "unserved" else f"{value:.3f}" if key == "gini" else estimate(value, None)

    change = change_cell(before, after, points=key == "unserved")
    tone = change.tone * (word(before) != word(after))
    return Cell(word(after) + {"good": " ↓", "bad": " ↑"}.get(tone, ""), change.value, tone, f"today {word(before)}")
