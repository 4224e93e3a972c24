"""Finds a city's OSM data, which is either the city's own file or downloaded snapshots."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from stationplan import warn
from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import MapKeys, PlaceKeys
from stationplan.osm.area import find_area
from stationplan.plane import buffered
from stationplan.store import load_json, save_json


@dataclass
class OsmSources:
    """The paths of a city's map files, and its study area."""

    roads: str  # the path of the main file
    area_wkb: str | None  # the study area in degrees, as hexadecimal WKB
    area_label: str
    date: str | None = None
    layers: dict[str, str] = field(default_factory=dict)  # further files, by their joined tags
    notes: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)
    snapshots: list[str] = field(default_factory=list)  # every stored download that is used
    missing: list[str] = field(default_factory=list)  # what could not be fetched
    water_wkb: str | None = None  # the outline within which water was downloaded

    @property
    def main_file(self) -> Path:
        """The file that holds the roads, the place names and the water."""
        return self.file_with([])

    def file_with(self, tags: list[str]) -> Path:
        """Return the separate download for these `tags`, or else the main file."""
        return Path(self.layers.get(",".join(tags), self.roads))

    def save(self, path: Path) -> None:
        """Write the fields as JSON."""
        save_json(path, asdict(self))

    @classmethod
    def load(cls, path: Path) -> "OsmSources":
        """Read a file that `save` wrote."""
        return cls(**load_json(path))


def check_city(city: PlaceKeys, downloads: Downloads) -> None:
    """Check the city's files before any download, and then against the study area."""
    from stationplan.inputs.city_files import check_files

    with warn.silenced():  # the jobs that use the files warn of them
        if city.area.place:
            check_files(city, None).reader.check_against(area_bounds(city, downloads))
        else:
            check_files(city, area_bounds(city, downloads))


def area_bounds(city: MapKeys, downloads: Downloads) -> Any:
    """Return (west, south, east, north) of the area with its buffer; None with no `area`."""
    with warn.silenced():  # `find_sources` warns of it
        outline = find_area(city.area, downloads).outline
    return buffered(outline, city.area.buffer_km * 1000).bounds if outline else None


def find_sources(city: MapKeys, downloads: Downloads, complete: bool = False) -> OsmSources:
    """Return the city's OSM files and area, downloading whatever has no snapshot yet.

    If `complete`, any part that failed to download into a stored snapshot is tried again.
    """
    with warn.collected() as warnings:
        sources = _sources(city, downloads, complete)
    return replace(sources, alarms=warnings.alarms, notes=warnings.notes)


def _sources(city: MapKeys, downloads: Downloads, complete: bool) -> OsmSources:
    boundary = find_area(city.area, downloads)
    outline = boundary.outline
    sources = OsmSources("", outline.wkb_hex if outline else None, boundary.label)
    if boundary.snapshot:
        sources.snapshots.append(str(boundary.snapshot))
    if file := city.roads.local_file:
        sources.roads = str(file)
        return sources
    from stationplan.osm.downloaded import DownloadedMap

    files = DownloadedMap(city, boundary, downloads, complete).files()
    sources.snapshots += [files.roads, *files.layers.values()]
    return replace(sources, **files._asdict())
