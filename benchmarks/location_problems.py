"""Public facility location problems with known optima: OR-Library's (Beasley) and TSPLIB's rl1304 (Reinelt)."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomlkit
from scipy.sparse.csgraph import shortest_path

from caretier.domain.arrays import Floats

_PMED_1_TO_10 = (5819, 4093, 4250, 3034, 1355, 7824, 5631, 4445, 2734, 1255)
_PMED_16_TO_30 = (8162, 6999, 4809, 2845, 1789, 9138, 8579, 4619, 2961, 1828, 9917, 8307, 4498, 3033, 1989)
OR_LIBRARY: dict[str, float] = {
    **{f"pmed{number}": optimum for number, optimum in enumerate(_PMED_1_TO_10, 1)},
    **{f"pmed{number}": optimum for number, optimum in enumerate(_PMED_16_TO_30, 16)},
    "cap131": 793_439.5625,
    "capa": 17_156_454.478,
}
RL1304 = {"rl1304-100": 491_639.0, "rl1304-300": 177_326.0}
# The optima are published to three decimals.
DIGITS = 1e-3


class _Problem(NamedTuple):
    trips: Floats  # By zone and site. Each zone has one patient.
    p: int = 0  # The most sites, or 0 where they have fixed charges.
    charges: Floats | None = None


def write_problem(name: str, data: Path, folder: Path) -> Path:
    """As a scenario's files, which a peer can read too."""
    if name.startswith("rl1304"):
        trips, p, charges = _points(data / "rl1304.tsp", int(name.partition("-")[2]))
    else:
        trips, p, charges = (_graph if name.startswith("pmed") else _warehouses)(data / f"{name}.txt")
    zones, sites = (
        [f"{kind}{number + 1}" for number in range(count)] for kind, count in zip("zs", trips.shape, strict=True)
    )
    costs = np.zeros(len(sites)) if charges is None else charges
    cells = (trips.astype(int) if (trips % 1 == 0).all() else trips).tolist()
    tables: dict[str, list[tuple[object, ...]]] = {
        "zones": [("id", "population"), *((zone, 1) for zone in zones)],
        "sites": [("id", "tier", "running_cost"), *((site, "", cost) for site, cost in zip(sites, costs, strict=True))],
        "travel": [("zone", *sites), *((zone, *row) for zone, row in zip(zones, cells, strict=True))],
    }
    folder.mkdir(parents=True)
    for table, rows in tables.items():
        with (folder / f"{table}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    keys = {"name": name, "budget": p, "patients": {"rule": "nearest"}, "tiers": {"unit": {"build_cost": int(p > 0)}}}
    files = {table: {"file": f"{table}.csv"} for table in tables}
    (folder / "scenario.toml").write_text(tomlkit.dumps(keys | files), encoding="utf-8")
    return folder


def _graph(file: Path) -> _Problem:
    """Of a repeated edge, the last length counts."""
    (nodes, _, p), *edges = np.loadtxt(file, dtype=int).tolist()
    lengths = np.zeros((nodes, nodes))
    for a, b, length in edges:
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    return _Problem(shortest_path(lengths), p)


def _warehouses(file: Path) -> _Problem:
    """Capacities and demands are left out, and each customer's cost at a site is that of its whole demand."""
    words = file.read_text().split()
    sites, customers = int(words[0]), int(words[1])
    costs = np.array(words[2 + 2 * sites :], float).reshape(customers, 1 + sites)[:, 1:]
    return _Problem(costs, charges=np.array(words[3 : 2 + 2 * sites : 2], float))


def _points(file: Path, p: int) -> _Problem:
    """Distances are rounded down."""
    points = np.loadtxt(file, skiprows=6, comments="EOF")[:, 1:]
    return _Problem(np.floor(np.linalg.norm(points[:, None] - points, axis=2)), p)
