"""Finds a city's map among the stored snapshots, or downloads it from Overpass or an extract.

Overpass is a server that answers queries for OpenStreetMap data. An "extract" is a ready-made file
of a whole region. A "snapshot" is a stored download, and its "record" describes it. An empty list
of tags stands for the main map.
"""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import osmium
import shapely

from stationplan import warn
from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import MapKeys
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.osm import extract, overpass, snapshots
from stationplan.osm.boundary import Boundary
from stationplan.osm.ferries import FERRY_TAG
from stationplan.osm.files import osm_file
from stationplan.osm.web import NoServerError
from stationplan.plane import buffered
from stationplan.store import atomic

_MARGIN_M = 100  # added to the buffer, so that the simplified outline still holds all of it
_DEFAULT_SERVER = "https://overpass-api.de/api"


class MapFiles(NamedTuple):
    """The fields of `OsmSources` that describe the downloaded files."""

    roads: str
    date: str | None
    layers: dict[str, str]
    missing: list[str]
    water_wkb: str | None


class DownloadedMap:
    def __init__(
        self, city: MapKeys, boundary: Boundary, downloads: Downloads, complete: bool
    ) -> None:
        """If `complete`, any part that failed to download into a stored snapshot is tried again."""
        self.city = city
        self.boundary = boundary
        self.downloads = downloads
        self.complete = complete
        self.name = city.area.place or "area"
        buffered_area = buffered(boundary.outline, city.area.buffer_km * 1000 + _MARGIN_M)
        self.buffered_area = buffered_area.simplify(_MARGIN_M / 4e5)

    def files(self) -> MapFiles:
        """Return the map's files from the source that `roads.download` names.

        The default is Overpass, with an extract as the fallback if Overpass is down or busy.
        """
        if self.city.roads.download == "extract":
            return self._from_an_extract()
        if self.city.roads.download == "overpass":
            return self._from_overpass()
        # Use a stored extract before downloading anything more from Overpass.
        every_part = [[], *self.city.layers_to_download]
        has_every_part = all(self._is_stored("overpass", tags) for tags in every_part)
        if not has_every_part and self._is_stored("extract", []):
            return self._from_an_extract()
        try:
            return self._from_overpass()
        except NoServerError as failure:
            return self._fall_back_to_an_extract(failure)

    def _fall_back_to_an_extract(self, failure: NoServerError) -> MapFiles:
        downloads = self.downloads
        # Someone who has chosen their own server may not want any other server to be asked.
        if downloads.overpass_url != [_DEFAULT_SERVER] and not downloads.extract_mirror_url:
            raise InputError(f"{failure} Or add `roads: {{download: extract}}` to the city file.")
        log.info("Overpass is down or stays busy, so the map is taken from an extract")
        try:
            return self._from_an_extract()
        except InputError as error:
            raise InputError(f"{failure} An extract was tried in its place. {error}") from None

    def _request(self, via: str, tags: list[str]) -> dict[str, Any]:
        """Return the key of a snapshot, which is made of the user's request.

        It avoids computed shapes where it can, since those may change with a library's version.
        """
        area = self.city.area
        request: dict[str, Any] = {
            "area": area.place or area.bbox or snapshots.fingerprint(self.boundary.outline),
            "buffer_km": float(area.buffer_km),
            "via": via,
        }
        if self.boundary.by_shape:
            request["outline"] = snapshots.fingerprint(self.boundary.outline)
        return request | {"tags": tags}

    def _is_stored(self, via: str, tags: list[str]) -> bool:
        return snapshots.is_stored(self.downloads, self.name, self._request(via, tags))

    def _from_an_extract(self) -> MapFiles:
        fetch = partial(extract.download, self.buffered_area, self.downloads, self.city.roads)
        request = self._request("extract", [])
        path, record = snapshots.osm_snapshot(self.downloads, self.name, request, fetch)
        if self.city.roads.download == "auto":
            warn.note(
                f"The map is from the extract {record.get('extract', 'of the region')}, which "
                "takes the place of Overpass when Overpass is down or busy. The extract is "
                "OpenStreetMap data too."
            )
        return MapFiles(str(path), record["osm_date"], {}, [], None)

    def _from_overpass(self) -> MapFiles:
        path, record = self._overpass_snapshot([])
        missing = record.get("missing", [])
        layers = {
            ",".join(tags): str(self._overpass_snapshot(tags)[0])
            for tags in self.city.layers_to_download
        }
        # The record of a map from an older release has no entry "holds", and that map lacks some
        # tags.
        if "holds" not in record:
            layers |= self._what_an_older_map_lacks(path)
        if missing:
            warn.alarm(
                "The sea, lakes and rivers could not be downloaded, so the maps lack them. The "
                "centre of a district that is mostly water is then not moved to its land, and a "
                "way off the road may cross water. Each later run tries the download again, and "
                "then recomputes the city."
            )
        # An older snapshot has water only around the area itself.
        water_area = self.buffered_area.convex_hull
        if "water_box" in record:
            water_area = shapely.box(*record["water_box"])
        return MapFiles(str(path), record["osm_date"], layers, missing, water_area.wkb_hex)

    def _what_an_older_map_lacks(self, stored: Path) -> dict[str, str]:
        """Download each needed tag that the stored map lacks, and return the files by tag."""
        roads = self.city.roads
        keys = roads.closing_keys
        lacking = [key for key in dict.fromkeys(keys) if not _has_key(stored, key)]
        if roads.ferries == "use":
            lacking.append(FERRY_TAG)
        elif roads.ferries is None:
            warn.note(
                "The stored map was downloaded without ferries, so stationplan cannot warn you "
                "of any ferry in the area. If the area has a car ferry, set `roads.ferries: "
                "use`. Only the ferries are then downloaded."
            )
        layers = {}
        for tag in lacking:
            why = f"The stored map holds nothing with the tag {tag}"
            if self.downloads.may_download and not self._is_stored("overpass", [tag]):
                log.info("%s, so only the features with that tag are downloaded", why)
            try:
                layers[tag] = str(self._overpass_snapshot([tag])[0])
            except InputError as error:  # a plain error, so that no extract is tried instead
                raise InputError(
                    f"{why}, and the features with that tag could not be downloaded. {error}"
                ) from None
            warn.note(
                f"{why}, so the features with that tag were downloaded separately. The roads "
                "still come from the stored map."
            )
        return layers

    def _overpass_snapshot(self, tags: list[str]) -> tuple[Path, dict[str, Any]]:
        fetch = partial(overpass.download, self.buffered_area, tags, self.downloads)
        request = self._request("overpass", tags)
        fix = self._add_water if self.complete else None
        return snapshots.osm_snapshot(self.downloads, self.name, request, fetch, fix)

    def _add_water(self, work: Path, file: Path) -> dict[str, Any]:
        pieces, record = overpass.fetch_water(self.buffered_area, self.downloads, work)
        if pieces:
            with atomic(file) as target:
                overpass.merge([file, *pieces], target)
        return record


def _has_key(path: Path, key: str) -> bool:
    with osm_file(path) as file:
        return any(
            True for _ in osmium.FileProcessor(file).with_filter(osmium.filter.KeyFilter(key))
        )
