"""Holds the facts about a road network that the report and provenance.json give."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RoadFacts:
    area: str = ""  # a description of the study area
    area_km2: float = 0
    layer: str | None = None  # the city's own file of centre lines; None for OpenStreetMap
    osm_date: str | None = None
    road_km: float = 0
    tagged_speed_share: float = 0  # of the road length, whose speed comes from a tagged limit
    scrap_km: float = 0  # in small disconnected pieces of road
    closed_km: float = 0
    restricted_km: float = 0  # closed to the public, but used under `roads.access: ignore`
    planned_km: float = 0  # not counted in `road_km`
    ferry_km: float = 0  # of the crossings in use; not counted in `road_km`
    roads_barred: int = 0  # OSM ways with a barrier or a limit that stops the vehicle
    cut_off_km: float = 0  # separated from the rest by barriers and limits
    islands: int = 0  # the number of separate networks
    ways_cut_at_missing_nodes: int = 0


@dataclass(frozen=True)
class Calibration:
    """How speeds were fitted to observed trips, and how well that did on trips held out."""

    trips: int
    held_out: int
    terms: int
    error_before: float  # the median error on the held-out trips, in minutes
    error_after: float
    applied: bool
    delay_seconds: float
    speed_factors: dict[str, float]  # for each group of roads that the network has
    held_out_trips: dict[str, list[float]]  # the columns of calibration.csv
    local_factors: list[float] | None = None  # the slowest and the quickest tenth of the town
