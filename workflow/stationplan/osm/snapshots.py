"""Stores downloads as snapshots, so that each request is downloaded only once.

A snapshot is a folder with the data and a "record", snapshot.json, which describes it. Snakemake
does not own these files, so it never deletes them.
"""

import datetime
import hashlib
import json
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import shapely
from filelock import FileLock, Timeout

from stationplan.config.settings import Downloads
from stationplan.logs import log
from stationplan.store import atomic, load_json, save_json

RECORD = "snapshot.json"


class NotStoredError(Exception):
    """A snapshot is missing, and downloading is not allowed."""


def fingerprint(outline: Any) -> str:
    """Return a hash of an outline's corners, rounded to about a metre, whatever their order."""
    corners = {(round(x * 1e5), round(y * 1e5)) for x, y in shapely.get_coordinates(outline)}
    return hashlib.sha256(json.dumps(sorted(corners)).encode()).hexdigest()


def snapshot(
    downloads: Downloads,
    name: str,
    request: dict[str, Any],
    fetch: Callable[[Path], dict[str, Any]],
) -> tuple[Path, dict[str, Any]]:
    """Return the folder and the record of a request's snapshot. `fetch` makes a missing one."""
    folder = _folder_of(downloads, name, request)
    if not _is_whole(folder):
        if not downloads.may_download:
            raise NotStoredError(name)
        with _locked(downloads):
            if not _is_whole(folder):
                record = {"request": request, "downloaded": _today(), **fetch(folder)}
                save_json(folder / RECORD, record)  # written last, as it marks success
    return folder, load_json(folder / RECORD)


def is_stored(downloads: Downloads, name: str, request: dict[str, Any]) -> bool:
    return _is_whole(_folder_of(downloads, name, request))


def _folder_of(downloads: Downloads, name: str, request: dict[str, Any]) -> Path:
    digest = hashlib.sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()[:12]
    slug = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "place"
    return downloads.download_folder / f"{slug}-{digest}"


@contextmanager
def _locked(downloads: Downloads) -> Iterator[None]:
    downloads.download_folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(downloads.download_folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        log.info("waiting for another download to finish")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def osm_snapshot(
    downloads: Downloads,
    name: str,
    request: dict[str, Any],
    fetch: Callable[[Path, Path], dict[str, Any]],
    complete: Callable[[Path, Path], dict[str, Any]] | None = None,
) -> tuple[Path, dict[str, Any]]:
    """Return a snapshot's OSM file and its record.

    `fetch` downloads a missing snapshot. `complete` is tried on a stored snapshot whose record
    lists something as `missing`. Both take a work folder and the OSM file, and return entries for
    the record.
    """
    fetched = []

    def fetch_file(folder: Path) -> dict[str, Any]:
        fetched.append(file := f"osm-{_today()}.osm.pbf")
        with atomic(folder / file) as target, _work_folder(folder) as work:
            return {"file": file, **fetch(work, target)}

    folder, record = snapshot(downloads, name, request, fetch_file)
    if complete and record.get("missing") and not fetched and downloads.may_download:
        with _locked(downloads), _work_folder(folder) as work:
            if (record := load_json(folder / RECORD))["missing"]:
                record |= complete(work, folder / record["file"])
                save_json(folder / RECORD, record)
    log.debug("using the snapshot of %s in %s", record["downloaded"], folder)
    return folder / record["file"], record


@contextmanager
def _work_folder(folder: Path) -> Iterator[Path]:
    """Yield a folder that is kept after an error, so that its pieces are not fetched again."""
    (work := folder / "unfinished").mkdir(exist_ok=True)
    yield work
    shutil.rmtree(work)


def _is_whole(folder: Path) -> bool:
    record = folder / RECORD
    return record.is_file() and (folder / load_json(record).get("file", RECORD)).is_file()


def _today() -> str:
    return datetime.datetime.now(datetime.UTC).date().isoformat()
