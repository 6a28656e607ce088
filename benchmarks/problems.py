"""Scenarios that the search is measured on, besides Shanghai."""

import csv
from pathlib import Path

import numpy as np

from benchmarks.measure import SHANGHAI, shanghai

# How far a place's copies are strewn, in degrees: about half a km.
_JITTER = 0.005


def write_city(folder: Path, copies: int, apart: float = 0.0) -> Path:
    """Shanghai with several of each zone and site, and as many budgets. Copies are strewn, and differ in people.

    Each copy is `apart` degrees east of the last.
    """
    city, rng = shanghai()[0], np.random.default_rng(1)
    folder.mkdir(parents=True)
    for name, places, column in (("zones", city.zones, "population"), ("sites", city.sites, "tier")):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            table = csv.writer(file)
            table.writerow(["id", "lon", "lat", column])
            for copy in range(copies):
                lon, lat = np.array([places.lon, places.lat]) + _JITTER * rng.standard_normal((2, len(places)))
                people = (city.zones.population * rng.uniform(0.8, 1.2, len(city.zones))).round()
                ids, last = (f"{each}-{copy}" for each in places.id), people if name == "zones" else city.sites.tier
                table.writerows(zip(ids, lon + apart * copy, lat, last, strict=True))
    keys = (SHANGHAI / "scenario.toml").read_text(encoding="utf-8")
    (folder / "scenario.toml").write_text(keys.replace("budget = 2e9", f"budget = {2e9 * copies}"), encoding="utf-8")
    return folder
