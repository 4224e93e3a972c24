"""Runs the download job, which checks a city's files, then finds or downloads its OSM snapshots."""

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import MapKeys, PlaceKeys
from stationplan.osm.sources import OsmSources, check_city, find_sources
from stationplan.results.folder import Folder


def download(city: City, folder: Folder, downloads: Downloads) -> None:
    """Check the city's files, and save the list of its OSM snapshots."""
    check_city(PlaceKeys.of(city), downloads)
    sources = find_sources(MapKeys.of(city), downloads, complete=True)
    sources.save(folder.sources)


def known_sources(city: MapKeys, folder: Folder, downloads: Downloads) -> OsmSources:
    """Return the OSM files that the download job found. A city that is offline finds them now."""
    return OsmSources.load(folder.sources) if folder.online else find_sources(city, downloads)
