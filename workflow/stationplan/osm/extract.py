"""A regional extract through pyrosm, for areas too large for Overpass."""

import time
import urllib.request
import warnings
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from stationplan.config.settings import Downloads
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.osm.web import CERTIFICATE, USER_AGENT


class _Mirror:
    """Asks one server for the paths that pyrosm would ask the providers for."""

    def __init__(self, url: str) -> None:
        self.url = url.rstrip("/")

    def open(self, request: urllib.request.Request, timeout: float) -> Any:
        request.full_url = self.url + urlsplit(request.full_url).path
        return urllib.request.urlopen(request, timeout=timeout)


def download(reach: Any, downloads: Downloads, work: Path, target: Path) -> str | None:
    """Write the area's part of the smallest extract that holds it; return the data's date."""
    import pyrosm

    last_logged = time.monotonic()

    def progress(done: int, total: int | None) -> None:
        nonlocal last_logged
        if total and time.monotonic() - last_logged > 5:
            last_logged = time.monotonic()
            log.info("the extract's current step is %.0f%% done", 100 * done / total)

    log.info("looking for the smallest extract that holds the area")
    mirror = downloads.extract_mirror_url
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that one provider is down, where another serves
            extract = pyrosm.get_data_by_area(
                reach,
                directory=str(work),
                output_path=str(target),
                headers={"User-Agent": USER_AGENT},
                timeout=downloads.download_timeout_seconds,
                opener=_Mirror(mirror) if mirror else None,
                progress=progress,
            )
    except Exception as error:  # pyrosm's own errors, urllib's, and those of a damaged file
        for file in work.rglob("*.pbf"):
            file.unlink()
        if "certificate" in str(error).lower():
            raise InputError(f"`roads.download`: the server of extracts {CERTIFICATE}") from None
        log.debug("%r", error)
        raise InputError(
            "`roads.download`: no extract could be fetched. Check the "
            "network and run again, or fetch an .osm.pbf yourself and give it as `roads.file`."
        ) from None
    log.info("took %s from %s", extract.extract, extract.provider)
    return extract.snapshot.date().isoformat() if extract.snapshot else None
