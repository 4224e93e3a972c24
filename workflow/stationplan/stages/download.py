"""Check a city's own files; then find its OSM snapshots, or download them."""

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import MapKeys, PlaceKeys
from stationplan.osm.sources import OsmSources, check_city, find_sources
from stationplan.results.folder import Folder


def download(city: City, folder: Folder, downloads: Downloads) -> None:
    check_city(PlaceKeys.of(city), downloads)
    sources = find_sources(MapKeys.of(city), downloads, complete=True)
    sources.save(folder.sources)


def known_sources(city: MapKeys, folder: Folder, downloads: Downloads) -> OsmSources:
    """Return what the download job found; a city that needs no network has no such job."""
    return OsmSources.load(folder.sources) if folder.online else find_sources(city, downloads)
