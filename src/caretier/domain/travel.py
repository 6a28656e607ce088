"""Travel between zones and sites."""

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.places import Sites, Zones

EARTH_RADIUS_KM = 6371.0088


def travel_to(site: int, sites: Sites, zones: Zones, metric: str) -> Floats:
    """Km from every zone to one site.

    rectilinear: R·(|Δlat| + |Δlon|·cos(mean latitude)).  straight: the great circle, by the haversine formula.
    """
    zone_lat, site_lat = np.radians(zones.lat), np.radians(sites.lat[site])
    north = np.abs(zone_lat - site_lat)
    east = np.radians(np.abs(zones.lon - sites.lon[site]))
    east = np.minimum(east, 2 * np.pi - east)  # The short way round, for a region astride 180°.
    if metric == "rectilinear":
        angle = north + east * np.cos((zone_lat + site_lat) / 2)
    else:
        haversine = np.sin(north / 2) ** 2 + np.cos(zone_lat) * np.cos(site_lat) * np.sin(east / 2) ** 2
        angle = 2 * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return np.asarray(EARTH_RADIUS_KM * angle)
