"""The `speeds` section of a city file, with the default speed of each road class."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from stationplan.config.base import Section, Source
from stationplan.words import suggestion

# The speeds of OSRM's car profile. OSRM lacks the last four classes, so their speeds are our own
# low estimates.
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
    """Return `name`, or raise a ValueError if it is not the name of a class of road."""
    if name not in CLASS_KMH:
        raise ValueError(f"'{name}' is not a class of road. {suggestion(name, CLASS_KMH)}")
    return name


class Speeds(Section):
    kmh: dict[str, Kmh] = Field(default_factory=dict)
    """Your own speed in km/h for some classes of road, as in `{residential: 20}`. The other classes
    keep their default speeds.
    """
    all_kmh: Kmh | None = None
    """One speed in km/h for every road. Classes, speed limits, surfaces and traffic signals then
    have no effect on travel times.
    """
    maxspeed_share: Annotated[float, Field(gt=0, le=2)] | None = 0.8
    """A road with a speed limit on the map is driven at this share of the limit, instead of the
    speed of its class. With `null`, speed limits are ignored.
    """
    factor: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """Multiply every speed by this factor."""
    signal_seconds: Annotated[float, Field(ge=0, le=300)] = 2
    """The seconds that a vehicle loses at each traffic signal."""
    delay_seconds: Annotated[float, Field(ge=0, le=1800)] = 0
    """A fixed delay in seconds that is added to every trip."""
    unpaved_factor: Annotated[float, Field(ge=0.05, le=2)] = 1.0
    """For a scenario, multiply the speed on earth and gravel roads by this factor."""
    off_road_kmh: Annotated[float, Field(ge=0.5, le=60)] | None = None
    """The speed in km/h between the road and a site or district that lies off the road. Without
    this key, that part of a trip takes no time.
    """
    ferry_wait_minutes: Annotated[float, Field(ge=0, le=600)] | None = None
    """The wait each time that a vehicle boards a ferry. Without this key no wait is counted, and a
    warning says so.
    """
    ferry_kmh: Annotated[float, Field(ge=1, le=100)] | None = None
    """The speed of a ferry that has no `duration` on the map. By default it is 10 km/h, and a
    warning says so.
    """
    curve: Literal["kolesar", "rand"] | None = None
    """Work out a trip's time from its length by road alone, with Kolesar's formula or that of the
    RAND Institute.
    """
    cruise_kmh: Kmh = 56.8
    """The cruising speed in the `kolesar` formula. With the default speed and acceleration, that
    formula agrees with the `rand` formula on long trips.
    """
    acceleration_ms2: Annotated[float, Field(gt=0, le=10)] = 0.4046
    """The acceleration in the `kolesar` formula, in m/s²."""
    calibrate: Source | None = None
    """A table of observed trips, to which the speeds are fitted. Its columns are `from_lat,
    from_lon, to_lat, to_lon, minutes`.
    """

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
            raise ValueError(
                "`curve` times a trip by its length alone, so it can't be used with `kmh` or "
                "`calibrate`. Remove those keys, or remove `curve`"
            )
        if self.curve and (self.off_road_kmh or self.unpaved_factor != 1):
            raise ValueError(
                "`curve` times a trip by its length alone, so it can't be used with "
                "`off_road_kmh` or `unpaved_factor`. Remove those keys, or remove `curve`"
            )
        return self
