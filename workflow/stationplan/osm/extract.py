"""The area's part of a regional extract. pyrosm knows the providers, and cuts the file."""

import math
import urllib.request
import warnings
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import osmium
import requests

from stationplan.config.settings import Downloads
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.osm.reply import DATE, as_date
from stationplan.osm.transfer import TooLargeError, Transfer
from stationplan.osm.web import CERTIFICATE, USER_AGENT
from stationplan.words import amount

_OWN_FILE = "fetch an .osm.pbf yourself and give it as `roads.file`"


class _Extract(NamedTuple):
    name: str
    provider: str
    url: str
    size_bytes: int | None


class _Mirror:
    """Asks one server for the paths that the providers would be asked for."""

    def __init__(self, url: str) -> None:
        self.url = url.rstrip("/")

    def address_of(self, url: str) -> str:
        return self.url + urlsplit(url).path

    def open(self, request: urllib.request.Request, timeout: float) -> Any:
        request.full_url = self.address_of(request.full_url)
        return urllib.request.urlopen(request, timeout=timeout)


def download(
    reach: Any, downloads: Downloads, work: Path, target: Path, most_mb: float = math.inf
) -> dict[str, Any]:
    """Write the area's part of the smallest extract that holds it, and return its record.

    Args:
        reach: the area with its buffer, in degrees.
        downloads: the installation's settings.
        work: a folder that outlasts an error, for what has arrived.
        target: the file to write.
        most_mb: above which nothing is fetched, and the user is asked.
    """
    fault = "None was found that holds the area."
    for extract in _smallest_first(reach, downloads, work):
        file = work / f"{extract.provider}-{Path(urlsplit(extract.url).path).name}"
        transfer = Transfer(extract.url, file, downloads.download_timeout_seconds, most_mb * 1e6)
        try:
            _fetch(extract, transfer)
        except TooLargeError as error:
            raise InputError(
                f"The smallest extract that can be had, {extract.name}, is "
                f"{amount(error.size_bytes / 1e6)} MB. Over {most_mb:g} MB it is not fetched "
                "unasked. To fetch it, add `roads: {download: extract}` to the city file."
            ) from None
        except requests.RequestException as error:
            _refuse_a_certificate(error)
            if transfer.arrived_bytes:  # which a larger extract would only waste
                raise InputError(
                    f"The transfer of the extract {extract.name} broke, at "
                    f"{amount(transfer.arrived_bytes / 1e6)} MB. Run again, and it carries on."
                ) from None
            log.debug("%r", error)
            fault = "Check the network and run again."
        else:
            return {"osm_date": _cut(file, reach, target), "extract": extract.name}
    raise InputError(f"`roads.download`: no extract could be fetched. {fault} Or {_OWN_FILE}.")


def _smallest_first(reach: Any, downloads: Downloads, work: Path) -> list[_Extract]:
    import pyrosm

    log.info("looking for the smallest extract that holds the area")
    mirror = _Mirror(downloads.extract_mirror_url) if downloads.extract_mirror_url else None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that one provider is down, where another serves
            table = pyrosm.find_extracts(
                reach,
                contains_only=True,
                directory=str(work),
                headers={"User-Agent": USER_AGENT},
                timeout=downloads.download_timeout_seconds,
                opener=mirror,
                progress=False,
            )
    except Exception as error:  # pyrosm's own errors, and urllib's
        _refuse_a_certificate(error)
        log.debug("%r", error)
        raise InputError(
            f"`roads.download`: no extract could be fetched. Run again, or {_OWN_FILE}."
        ) from None
    sizes = table["bytes"].fillna(0)
    return [
        _Extract(name, provider, mirror.address_of(url) if mirror else url, int(size) or None)
        for name, provider, url, size in zip(
            table["name"], table["provider"], table["url"], sizes, strict=True
        )
    ]


def _fetch(extract: _Extract, transfer: Transfer) -> None:
    if (extract.size_bytes or 0) > transfer.most_bytes:
        raise TooLargeError(extract.size_bytes or 0)
    size = f"{amount(extract.size_bytes / 1e6)} MB" if extract.size_bytes else "size unknown"
    log.info("downloading the extract %s from %s (%s)", extract.name, extract.provider, size)
    if transfer.arrived_bytes:
        log.info("carrying on from %.1f MB", transfer.arrived_bytes / 1e6)
    transfer.finish()


def _cut(file: Path, reach: Any, target: Path) -> str | None:
    """Write what lies in the box about the area, and return the date of the data."""
    import pyrosm

    log.info("cutting the area out of the extract")
    try:
        pyrosm.OSM(str(file), bounding_box=list(reach.bounds)).to_pbf(str(target), workers=1)
        return as_date(osmium.FileProcessor(file).header.get(DATE))
    except Exception as error:  # each library has its own for a damaged file
        file.unlink()
        log.debug("%r", error)
        raise InputError(
            f"`roads.download`: the extract arrived damaged, and was not kept. Run again, or "
            f"{_OWN_FILE}."
        ) from None


def _refuse_a_certificate(error: Exception) -> None:
    if "certificate" in str(error).lower():
        raise InputError(f"`roads.download`: the server of extracts {CERTIFICATE}") from None
