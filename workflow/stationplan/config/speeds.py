"""The `speeds` section of a city file, with the default speed of each road class."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from stationplan.config.base import Section, Source
from stationplan.words import suggestion

# The class speeds of OSRM's car profile, and a crawl for the last four, which it lacks.
CLASS_KMH: dict[str, float] = {
    "motorway": 90,
    "motorway_link": 45,
    "trunk": 85,
    "trunk_link": 40,
    "primary": 65,
    "primary_link": 30,
    "secondary": 55,
    "secondary_link": 25,
    "tertiary": 40,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "living_street": 10,
    "service": 15,
    "road": 20,
    "busway": 25,
    "track": 10,
    "pedestrian": 10,
}
MAIN_CLASSES = ("trunk", "primary", "secondary", "tertiary")
SLOWEST_KMH = 3
FASTEST_KMH = 130
WALK_KMH = 5
FERRY_KMH = 10  # our own estimate for a short crossing, with the time to cast off and to dock
KM_A_MILE = 1.609344
Kmh = Annotated[float, Field(ge=SLOWEST_KMH, le=FASTEST_KMH)]


def known_class(name: str) -> str:
    """Return the name, or raise a ValueError if no class of road has it."""
    if name not in CLASS_KMH:
        raise ValueError(f"'{name}' is not a class of road. {suggestion(name, CLASS_KMH)}")
    return name


class Speeds(Section):
    kmh: dict[str, Kmh] = Field(default_factory=dict)
    """`{class of road: km/h}`, laid over the defaults."""
    all_kmh: Kmh | None = None
    """One speed on every road. No class, limit, surface or traffic signal then changes a time."""
    maxspeed_share: Annotated[float, Field(gt=0, le=2)] | None = 0.8
    """A tagged limit times this replaces the class's speed. `null` ignores the tags."""
    factor: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """It multiplies every speed."""
    signal_seconds: Annotated[float, Field(ge=0, le=300)] = 2
    """Lost at each traffic signal."""
    delay_seconds: Annotated[float, Field(ge=0, le=1800)] = 0
    """Added to every trip."""
    unpaved_factor: Annotated[float, Field(ge=0.05, le=2)] = 1.0
    """A what-if: it multiplies the speed on earth and gravel."""
    off_road_kmh: Annotated[float, Field(ge=0.5, le=60)] | None = None
    """The speed between a place and the road. Without it, that way takes no time."""
    ferry_wait_minutes: Annotated[float, Field(ge=0, le=600)] | None = None
    """The wait at each boarding of a ferry. Without this key no wait is counted, with a warning."""
    ferry_kmh: Annotated[float, Field(ge=1, le=100)] | None = None
    """The speed of a ferry that has no `duration` on the map. By default it is 10, with a warning.
    """
    curve: Literal["kolesar", "rand"] | None = None
    """Time a trip by its length alone."""
    cruise_kmh: Kmh = 56.8
    """For `kolesar`. With both defaults, that curve meets RAND's line on long trips."""
    acceleration_ms2: Annotated[float, Field(gt=0, le=10)] = 0.4046
    """For `kolesar`."""
    calibrate: Source | None = None
    """Observed trips, to fit speeds to: `from_lat, from_lon, to_lat, to_lon, minutes`."""

    @field_validator("kmh")
    @classmethod
    def _known_classes(cls, kmh: dict[str, float]) -> dict[str, float]:
        for key in kmh:
            known_class(key)
        return kmh

    @model_validator(mode="after")
    def _one_way_of_timing(self) -> Self:
        if self.all_kmh and (self.curve or self.calibrate):
            other = "curve" if self.curve else "calibrate"
            raise ValueError(
                f"`all_kmh` gives every road one speed. Remove it, or remove `{other}`"
            )
        if self.curve and (self.calibrate or self.kmh):
            raise ValueError("`curve` times a trip by its length alone. Drop `kmh` and `calibrate`")
        if self.curve and (self.off_road_kmh or self.unpaved_factor != 1):
            raise ValueError(
                "`curve` times a trip by its length alone. Drop `off_road_kmh` and `unpaved_factor`"
            )
        return self
