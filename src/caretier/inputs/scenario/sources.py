"""The keys of scenario.toml that say where the tables are and how to read them. No run needs them."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from caretier.domain import limits
from caretier.domain.scenario.overrides import Amended
from caretier.domain.scenario.settings import Section, Speed, Travel
from caretier.inputs.tables import PairReading, Reading


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


class Placed(Reading):
    crs: str | None = None
    units_per_degree: float = Field(default=1, ge=1)
    trust_positions: bool = False


class PlacesSource(Placed):
    file: str


class ZonesSource(PlacesSource, Amended):
    pass


class SitesSource(Placed, Amended):
    file: str | None = None
    tier: str | None = None
    added: str | None = None
    candidates: Annotated[list[str], BeforeValidator(_listed)] = Field(default_factory=list)

    @property
    def candidate_files(self) -> list[str]:
        return [each for each in self.candidates if each != "zones"]


class TravelSource(Travel, PairReading):
    file: str | None = None
    missing: Literal["error", "unreachable"] = "error"
    clock: Literal["h:mm", "m:ss"] | None = None
    roads: str | None = None
    mode: Literal["car", "bike", "walk"] = "car"
    speeds: dict[str, Speed] = Field(default_factory=dict)
    speed: float | None = Field(default=None, ge=limits.MIN_SPEED, le=limits.MAX_SPEED)

    @property
    def is_derived(self) -> bool:
        """Whether minutes are worked out from the positions."""
        return self.roads is not None or self.speed is not None


class MapSource(Placed):
    boundaries: Annotated[list[str], BeforeValidator(_listed)] = Field(default_factory=list)
    outlines: bool = True
    base_map: bool = True


class Sources(Section):
    zones: ZonesSource
    sites: SitesSource = SitesSource()
    candidates: PlacesSource | None = None
    travel: TravelSource = TravelSource()
    map: MapSource = MapSource()
