"""The zones' shapes on a map, against squares whose areas are known."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from caretier.report.render.html.land import lay_out
from tests.support.scenarios import DEGREES_A_KM, on_a_line


def areas_within(*boxes):
    """Of four zones, at 0, 10, 20 and 30 km."""
    bare = on_a_line([(km, 1) for km in (0, 10, 20, 30)], [(0, "a")], {"a": {}}, {"travel": -1})
    lines = [[*shapely.box(*box).exterior.coords, (np.nan, np.nan)] for box in boxes]
    land = lay_out(replace(bare, boundaries=np.concatenate(lines)[:-1].T * DEGREES_A_KM if boxes else None))
    return [shapely.Polygon(cell).area for cell in land.cells], land.outlined


def test_a_zone_that_is_alone_in_a_boundary_fills_it():
    areas, outlined = areas_within((-8, -5, 2, 5), (2, -5, 18, 5), (18, -5, 23, 5), (23, -5, 43, 5))
    assert (areas, outlined) == (pytest.approx([100, 160, 50, 200], rel=0.05), True)


def test_zones_stop_at_a_boundary_around_them_all():
    areas, outlined = areas_within((-5, -5, 35, 5))
    assert (areas, outlined) == (pytest.approx([100] * 4, rel=0.25), False)
    assert sum(areas_within()[0]) > 2 * sum(areas)


def test_a_boundary_around_a_few_zones_cuts_none():
    assert areas_within((-5, -5, 15, 5)) == areas_within()
