"""A plan's hospitals, with those that it closes, as a map and a table both list them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from caretier.domain.results.figures import Figures, HospitalFigures
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario, futures_of


class Hospital(NamedTuple):
    row: int  # In the sites.
    label: str
    tier: str  # Today's, if it closes.
    change: str  # "new", "upgraded", "closed" or nothing.
    figures: HospitalFigures | None
    load: float  # Arrivals over capacity, both expected over any futures. NaN without a queue.


def hospitals_of(scenario: Scenario, figures: Figures) -> list[Hospital]:
    sites, options = scenario.sites, scenario.options
    opened: Mapping[str, HospitalFigures] = {each.site: each for each in figures.hospitals}
    queues = [each.options.queues for each in futures_of(scenario)]
    capacities = np.array([each.service_rate * each.servers for each in queues])
    found = []
    for row, (site, label, today) in enumerate(zip(sites.id, labels_of(sites), sites.tier, strict=True)):
        if each := opened.get(site):
            theirs = capacities[:, options.number(row, each.tier)]
            capacity = float(theirs @ scenario.settings.weights) if np.isfinite(theirs).all() else math.inf
            change = "" if each.tier == today else "upgraded" if today else "new"
            load = each.arrival_rate / capacity if capacity < math.inf else math.nan
            found.append(Hospital(row, label, each.tier, change, each, load))
        elif today:
            found.append(Hospital(row, label, today, "closed", None, math.nan))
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
