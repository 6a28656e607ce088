import math

import numpy as np
import pytest

from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.travel import travel_to

QUARTER = 6371.0088 * math.pi / 2


def between(start, end, metric):
    zones = Zones(["z"], np.array([start[0]]), np.array([start[1]]), np.ones(1))
    return travel_to(0, Sites(["s"], np.array([end[0]]), np.array([end[1]]), [""]), zones, metric).item()


@pytest.mark.parametrize(
    ("start", "end", "metric", "km"),
    [
        ((0, 0), (90, 45), "straight", QUARTER),
        ((0, 0), (180, 0), "straight", 2 * QUARTER),
        ((0, 60), (180, 60), "straight", QUARTER * 2 / 3),
        ((10, 59), (14, 61), "rectilinear", QUARTER / 90 * (2 + 4 * 0.5)),
        ((179.5, 0), (-179.5, 0), "rectilinear", QUARTER / 90),
        ((7, 7), (7, 7), "straight", 0),
    ],
)
def test_travel_matches_spherical_geometry(start, end, metric, km):
    assert between(start, end, metric) == pytest.approx(km, rel=1e-12)
