"""Tables of places as points, in GeoJSON as RFC 7946 has it."""

import json
from collections.abc import Mapping

from caretier.report.document import FILE, Table


def as_geojson(tables: Mapping[str, Table], run: Mapping[str, object]) -> bytes:
    """The tables are by the kind of their places, and have `lon` and `lat`. The later are drawn over the earlier."""
    features = []
    for kind, table in tables.items():
        grid = table.grid(FILE)
        for row in grid.values():
            properties = {"kind": kind} | {column.key: value for column, value in zip(grid.columns, row, strict=True)}
            position = [properties.pop("lon"), properties.pop("lat")]
            geometry = None if None in position else {"type": "Point", "coordinates": position}
            features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    document = {"type": "FeatureCollection", "run": run, "features": features}
    return (json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":")) + "\n").encode()
