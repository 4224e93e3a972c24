"""Computes checksums of input files and results, to tell whether they have changed.

A file's date is not enough, since it would miss a file that was replaced by an older one.
"""

import hashlib
import json
import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

# The endings of the files that GDAL reads together with a layer or a raster.
_SIDECARS = (
    ".shx", ".dbf", ".prj", ".cpg", ".aux.xml", ".aux", ".msk", ".hdr", ".wld", ".tfw", ".tifw",
    ".tab", ".gfs", ".xsd", ".dat", ".map", ".id", ".mid",
)  # fmt: skip
# Files with these endings have no such companion files.
_ALONE = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".geojson", ".json", ".osm", ".pbf")
PENDING_EDITS = "-wal"  # the ending of the write-ahead log that lies beside a GeoPackage


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file; of a GeoPackage, as it is with its write-ahead log applied."""
    pending = path.with_name(path.name + PENDING_EDITS)
    if pending.is_file() and pending.stat().st_size:
        address = f"{path.resolve().as_uri()}?mode=ro"
        # A database that can't be opened is for its reader to report.
        with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
            return hashlib.sha256(database.serialize()).hexdigest()
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def checksum_if_changed(path: Path) -> str:
    """Return a file's checksum, reading the file again only if its size or dates have changed."""
    return _cached_checksum(path.absolute(), stat_of(path))


def stat_of(path: Path) -> tuple[int, ...]:
    """Return a file's size and dates, with the size and date of any edits that are pending."""
    status = path.stat()
    figures: tuple[int, ...] = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    with suppress(FileNotFoundError):
        pending = path.with_name(path.name + PENDING_EDITS).stat()
        figures += (pending.st_size, pending.st_mtime_ns)
    return figures


@cache
def _cached_checksum(path: Path, stat: tuple[int, ...]) -> str:
    return checksum(path)


def parts(path: Path) -> list[Path]:
    """Return the file and its companion files, such as a shapefile's .dbf, in any letter case."""
    if path.is_dir():  # a File Geodatabase, in which a GIS also keeps its locks
        return sorted(file for file in path.iterdir() if file.is_file() and file.suffix != ".lock")
    suffix = path.suffix.lower()
    if suffix in _ALONE:
        return [path]
    names = {(start + end).casefold() for start in (path.stem, path.name) for end in _SIDECARS}
    files = [path, *sorted(file for file in path.parent.iterdir() if file.name.casefold() in names)]
    if suffix == ".vrt":  # a mosaic, which only names its rasters
        named = re.findall(r"<SourceFilename[^>]*>([^<]+)", path.read_text("utf-8", "replace"))
        sources = [path.parent / name for name in named]
        files += [
            part
            for source in sources
            if source.is_file() and source != path
            for part in parts(source)
        ]
    return list(dict.fromkeys(files))


def checksums(paths: Iterable[Path]) -> dict[str, dict[str, str]]:
    """Return, for each file, the checksum of each of its parts."""
    return {str(path): {str(part): checksum(part) for part in parts(path)} for path in paths}
