"""A plan's hospitals, with those that it closes, as a map and a table both list them."""

import math
from typing import NamedTuple

import numpy as np

from caretier.domain.results.figures import Figures, HospitalFigures
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario, futures_of


class Hospital(NamedTuple):
    row: int  # In the sites.
    site: str
    label: str
    today: str  # Its tier, or nothing.
    figures: HospitalFigures | None = None
    served: float | None = None  # A year.
    load: float = math.nan  # Arrivals over capacity, both expected over any futures. NaN without a queue.

    @property
    def planned(self) -> str:
        return self.figures.tier if self.figures else ""

    @property
    def tier(self) -> str:
        return self.planned or self.today

    @property
    def change(self) -> str:
        return (
            "" if self.planned == self.today else "closed" if not self.planned else "upgraded" if self.today else "new"
        )


def hospitals_of(scenario: Scenario, figures: Figures) -> list[Hospital]:
    sites, settings, opened = scenario.sites, scenario.settings, {each.site: each for each in figures.hospitals}
    queues = [each.options.queues for each in futures_of(scenario)]
    capacities = np.array([each.service_rate * each.servers for each in queues])
    found = []
    for row, (site, label, today) in enumerate(zip(sites.id, labels_of(sites), sites.tier, strict=True)):
        if each := opened.get(site):
            theirs = capacities[:, scenario.options.number(row, each.tier)]
            load = each.arrival_rate / float(theirs @ settings.weights) if np.isfinite(theirs).all() else math.nan
            served = each.arrival_rate * (1 - each.balking) * settings.patients.open_hours_per_year
            found.append(Hospital(row, site, label, today, each, served, load))
        elif today:
            found.append(Hospital(row, site, label, today))
    return found


def labels_of(places: Zones | Sites) -> list[str]:
    """Ids, with the name and the district where the file has such columns."""
    columns = {heading.casefold(): cells for heading, cells in places.extra.items()}
    headings = [heading for heading in columns if heading.endswith(("name", "名称")) or heading == "hospital"]
    # Sites from two files can have their names in different columns.
    names = [columns[heading] for heading in sorted(headings, key=lambda heading: heading != "name")]
    labels = []
    for row, (key, district) in enumerate(zip(places.id, columns.get("district", [""] * len(places)), strict=True)):
        name = next((cells[row] for cells in names if cells[row]), "")
        more = [each for each in dict.fromkeys((name, district)) if each not in ("", key)]
        labels.append(f"{key} ({', '.join(more)})" if more else key)
    return labels
