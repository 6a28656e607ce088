"""Scenarios that the search is measured on, besides Shanghai."""

import csv
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path

from benchmarks.measure import SHANGHAI, shanghai
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.validation import parse_settings

# Beasley's OR-Library, problems 1 to 10.
P_MEDIAN_OPTIMA = (5819, 4093, 4250, 3034, 1355, 7824, 5631, 4445, 2734, 1255)
# How far a place's copies are strewn, in degrees: about half a km.
_JITTER = 0.005


def p_median(file: Path) -> Scenario:
    """Each node is a zone of one patient and a candidate. Of a repeated edge, the last length counts."""
    (nodes, _, p), *edges = np.loadtxt(file, dtype=int).tolist()
    lengths = np.zeros((nodes, nodes))
    for a, b, length in edges:
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    keys = {"name": file.stem, "budget": p, "patients": {"rule": "nearest"}, "tiers": {"median": {"build_cost": 1}}}
    ids, nowhere = [str(node + 1) for node in range(nodes)], np.full(nodes, np.nan)
    zones, sites = Zones(ids, nowhere, nowhere, np.ones(nodes)), Sites(ids, nowhere, nowhere, [""] * nodes)
    return Scenario(parse_settings(keys, ""), zones, sites, shortest_path(lengths))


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
