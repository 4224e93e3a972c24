"""Opens OSM data in any of its formats: PBF, XML or Overpass's JSON, compressed or not."""

import atexit
import bz2
import gzip
import json
import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import mkdtemp
from typing import Any
from xml.etree import ElementTree

import osmium

from stationplan import limits
from stationplan.errors import InputError
from stationplan.inputs.formats.gis_layers import is_layer
from stationplan.inputs.formats.packed import inner_suffix
from stationplan.osm.reply import write_reply
from stationplan.words import listed

_PACKED: dict[bytes, tuple[Any, str]] = {
    b"\x1f\x8b": (gzip.open, "osm.gz"),
    b"BZ": (bz2.open, "osm.bz2"),
}
_DELETED = re.compile(rb"""action=["']delete|visible=["']false""")
_ENDINGS = (".osm", ".pbf", ".osm.gz", ".osm.bz2", ".osm.xml")
_KINDS = ".osm.pbf, .osm, a saved Overpass reply, an osmnx .graphml, or a GIS layer of lines"


def is_osm(path: Path) -> bool:
    """Return whether a file of roads is OSM data, and not a city's own layer."""
    if path.is_dir():
        return False
    if zipfile.is_zipfile(path):
        return bool(_members(path))
    with path.open("rb") as stream:
        top = stream.read(4000)
    if b'"elements"' in top or b"<osm" in top or b"OSMHeader" in top:
        return True
    if path.name.lower().endswith((".json.gz", ".json.bz2")):  # a compressed Overpass reply
        return True
    return not (is_layer(path) or inner_suffix(path) in (".csv", ".tsv", ".xlsx", ".xls"))


def _members(path: Path) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    return [name for name in names if name.lower().endswith(_ENDINGS) and "__MACOSX" not in name]


@contextmanager
def osm_file(path: Path) -> Iterator[Any]:
    """Yield the file for osmium, whatever its name, and turn osmium's errors into ours."""
    try:
        file, kind, _ = _prepared(path)
        yield osmium.io.File(str(file), kind)
    except (
        RuntimeError,
        ValueError,
        EOFError,
        osmium.InvalidLocationError,
        ElementTree.ParseError,
        zipfile.BadZipFile,
        gzip.BadGzipFile,
    ) as error:
        line = re.search(r"line (\d+)", str(error))
        where = f"{path}, line {line[1]}" if line else path
        raise InputError(
            f"{where}: the file can't be read as OSM data. It may be cut off: get it again."
        ) from None


def count_deleted(path: Path) -> int:
    """Return how many objects an editor has marked as deleted. `osm_file` leaves them out."""
    return _prepared(path)[2]


def _prepared(path: Path) -> tuple[Path, str, int]:
    stat = path.stat()
    return _readable(path, stat.st_size, stat.st_mtime_ns)


@cache
def _readable(path: Path, size: int, changed: int) -> tuple[Path, str, int]:
    """Return a file that osmium can read, its format, and the number of deleted objects.

    `size` and `changed` are part of the cache key, so that a changed file is unpacked again.
    """
    _check_size(path, size)
    file = path
    if zipfile.is_zipfile(path):
        members = _members(path)
        if len(members) != 1:
            raise InputError(
                f"{path}: the zip file holds {listed(members)}. Unpack it, and name the file to "
                "use."
            )
        file = _scratch() / "unpacked"
        with (
            zipfile.ZipFile(path) as archive,
            archive.open(members[0]) as packed,
            file.open("wb") as copy,
        ):
            _check_size(path, archive.getinfo(members[0]).file_size)
            shutil.copyfileobj(packed, copy)
    with file.open("rb") as stream:
        # The first bytes show whether the file is compressed, and then whether it is JSON, PBF or
        # XML.
        opener, kind = _PACKED.get(stream.read(2), (open, "osm"))
    with opener(file, "rb") as stream:
        top = stream.read(4000)
        if top.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{") and b'"elements"' in top:
            file = _scratch() / "reply.osm.pbf"
            write_reply(json.loads(top + stream.read(limits.ROADS_BYTES)), file, path)
            return file, "pbf", 0
    if top.startswith(b"\0\0") and kind == "osm":
        return file, "pbf", 0
    if top.strip() and b"<osm" not in top.replace(b"\0", b""):
        raise InputError(f"{path}: this kind of file can't be read as roads. Give {_KINDS}.")
    with opener(file, "rb") as stream:
        # XML from an editor may mark objects as deleted. If it does, a copy without them is used.
        pieces = iter(lambda: stream.read(1 << 22) + stream.readline(), b"")
        if not any(_DELETED.search(piece.replace(b"\0", b"")) for piece in pieces):
            return file, kind, 0
    kept = _scratch() / "kept.osm"
    with opener(file, "rb") as stream:
        return kept, "osm", _copy_undeleted(stream, kept)


def _copy_undeleted(stream: Any, target: Path) -> int:
    """Copy OSM XML without the objects that JOSM marks as deleted, and return their number.

    osmium does not recognise that mark.
    """
    events = ElementTree.iterparse(stream, ("start", "end"))
    deleted = 0
    _, root = next(events)
    with target.open("wb") as copy:
        copy.write(b'<osm version="0.6">')
        for event, item in events:
            if event == "end" and item.tag in ("node", "way", "relation"):
                if item.get("action") == "delete" or item.get("visible") == "false":
                    deleted += 1
                else:
                    copy.write(ElementTree.tostring(item))
                root.clear()
        copy.write(b"</osm>")
    return deleted


def _scratch() -> Path:
    """Return a folder that lasts as long as the process."""
    folder = Path(mkdtemp(prefix="stationplan-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _check_size(path: Path, size: int) -> None:
    if size > limits.ROADS_BYTES:
        raise InputError(
            f"{path}: the file is over {limits.ROADS_BYTES / 1e9:g} GB. Cut the area out of it "
            "first, with `osmium extract`."
        )
