import json
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely

from caretier.client import InputError, load_scenario
from caretier.inputs.scenario.boundaries import MOST_POINTS
from caretier.v1.scenario_pb2 import Scenario
from caretier.wire.scenario import decode_scenario, encode_scenario, scenario_of
from tests.support.scenarios import TOWN

WEST, EAST = shapely.box(9.9, 49.9, 10, 50.1), shapely.box(10, 49.9, 10.1, 50.1)


def outlined(*shapes, **keys):
    """Each shape is a file of its own, as a bare geometry."""
    for number, shape in enumerate(shapes):
        Path(f"{number}.json").write_text(shapely.to_geojson(shape))
    files = [f"{number}.json" for number in range(len(shapes))]
    return load_scenario(TOWN, settings={"map": {"boundaries": files, **keys}})


def drawn(scenario):
    points = scenario.boundaries.T
    pieces = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    return shapely.MultiLineString([piece[~np.isnan(piece[:, 0])] for piece in pieces])


def test_an_edge_that_neighbours_share_is_drawn_once_and_holes_and_lines_are_drawn():
    holed, road = WEST - shapely.box(9.92, 50, 9.95, 50.02), shapely.LineString([(10.02, 50), (10.05, 50.03)])
    lines = drawn(outlined(holed, shapely.GeometryCollection([shapely.MultiPolygon([EAST]), road])))
    truth = shapely.union_all([holed.boundary, EAST.boundary, road])
    assert lines.hausdorff_distance(truth) < 1e-5
    assert lines.length == pytest.approx(truth.length, rel=1e-4)


def test_a_projected_layer_is_converted_by_its_own_system_or_the_one_named():
    to_grid = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:32632", always_xy=True)
    grid = shapely.transform(WEST, to_grid.transform, interleaved=False)
    assert drawn(outlined(grid, crs="EPSG:32632")).hausdorff_distance(WEST.boundary) < 1e-5
    Path("own.json").write_text(json.dumps(grid.__geo_interface__ | {"crs": {"properties": {"name": "EPSG:32632"}}}))
    own = load_scenario(TOWN, settings={"map.boundaries": "own.json"})
    assert drawn(own).hausdorff_distance(WEST.boundary) < 1e-5
    with pytest.raises(InputError, match="crs"):
        outlined(grid)


def test_a_long_outline_is_simplified_and_keeps_its_shape():
    turn = np.linspace(0, 2 * np.pi, 50_000)
    radius = 0.1 + 1e-4 * np.random.default_rng(1).random(len(turn))
    scenario = outlined(shapely.LineString(np.column_stack([10 + radius * np.cos(turn), 50 + radius * np.sin(turn)])))
    assert MOST_POINTS / 3 < scenario.boundaries.shape[1] <= MOST_POINTS
    assert drawn(scenario).envelope.area == pytest.approx(0.04, rel=0.01)


@pytest.mark.parametrize(
    ("shape", "fault"),
    [
        (shapely.box(20, 50, 21, 51), "far from the zones"),
        (shapely.transform(WEST, np.fliplr), "are swapped"),
        (shapely.Point(10, 50), "no outlines"),
    ],
)
def test_a_layer_that_cannot_be_the_regions_is_refused(shape, fault):
    with pytest.raises(InputError, match=f"^0.json: .*{fault}"):
        outlined(shape)


def test_far_outlines_among_near_ones_are_left_out_with_a_warning():
    scenario = outlined(shapely.MultiPolygon([WEST, shapely.box(20, 50, 21, 51)]))
    assert "1 of 2 outlines are far" in scenario.understood.warnings[0]
    assert drawn(scenario).bounds == pytest.approx(WEST.bounds)


def test_boundaries_survive_encoding_and_are_checked_when_decoded():
    data = encode_scenario(scenario := outlined(WEST, EAST))
    np.testing.assert_array_equal(decode_scenario(data).boundaries, scenario.boundaries)
    message = Scenario.FromString(data)
    message.boundaries.lat[0] = 91
    with pytest.raises(InputError, match="point 0 is out of range"):
        scenario_of(message)


def test_a_scenario_without_boundaries_has_no_such_field(town):
    assert not Scenario.FromString(encode_scenario(town)).HasField("boundaries")
    assert decode_scenario(encode_scenario(town)).boundaries is None
