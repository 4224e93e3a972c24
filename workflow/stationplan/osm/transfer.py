"""Downloads one large file over a slow or unreliable connection, and resumes after a break."""

import time
from pathlib import Path

import requests

from stationplan.config.settings import Downloads
from stationplan.logs import log
from stationplan.osm.web import USER_AGENT, seconds_to_wait
from stationplan.store import load_json, save_json

_CHUNK_BYTES = 2**14  # small, so that little is lost when the connection breaks
_MOST_TRIES_WITHOUT_PROGRESS = 3
_SECONDS_BETWEEN_REPORTS = 5
_SECONDS_AFTER_429 = 60  # if the server does not say how long to wait
_REFUSAL = "busy.json"  # this file holds the time at which we may ask again


class TooLargeError(Exception):
    def __init__(self, size_bytes: int) -> None:
        self.size_bytes = size_bytes


class ServerBusyError(Exception):
    """The server asks us to wait for longer than the user's settings allow."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


def wait_as_asked(folder: Path, deadline: float) -> None:
    """Wait until the time that a busy server named, in this run or in an earlier one.

    Raises:
        ServerBusyError: if that time is after `deadline`, in seconds since 1970.
    """
    refusal = folder / _REFUSAL
    not_before = load_json(refusal)["not_before"] if refusal.exists() else 0
    if (seconds := not_before - time.time()) > 0:
        if not_before > deadline:
            raise ServerBusyError(seconds)
        log.info("the server of extracts is busy; trying again in %.0f s, as it asks", seconds)
        time.sleep(seconds)


class Transfer:
    """One download. Its bytes so far stay in a .part file, from which a later run resumes."""

    def __init__(self, url: str, target: Path, downloads: Downloads, most_bytes: float) -> None:
        self.url = url
        self.target = target
        self.timeout_seconds = downloads.download_timeout_seconds
        self.patience_seconds = downloads.download_retry_seconds
        self.most_bytes = most_bytes
        self.part = target.with_name(f"{target.name}.part")
        self.version_file = target.with_name(f"{target.name}.json")  # identifies the file's version

    @property
    def arrived_bytes(self) -> int:
        return self.part.stat().st_size if self.part.exists() and self.version_file.exists() else 0

    def finish(self) -> None:
        """Download until the target is complete, or raise the error of the last try."""
        failed_tries = 0
        deadline = time.time() + self.patience_seconds
        while not self.target.exists():
            wait_as_asked(self.target.parent, deadline)
            before = self.arrived_bytes
            try:
                self._try()
            except requests.RequestException as error:
                if self._is_asked_to_wait(error.response):
                    continue
                failed_tries = 0 if self.arrived_bytes > before else failed_tries + 1
                is_refused = error.response is not None and error.response.status_code < 500
                if is_refused or failed_tries == _MOST_TRIES_WITHOUT_PROGRESS:
                    raise
                log.info("the transfer broke at %.1f MB; carrying on", self.arrived_bytes / 1e6)
                time.sleep(failed_tries * min(self.timeout_seconds / 60, 5))

    def _is_asked_to_wait(self, reply: requests.Response | None) -> bool:
        """Return whether the server says that it is busy. If so, note how long we must wait."""
        if reply is None or reply.status_code not in (429, 503):
            return False
        seconds = seconds_to_wait(reply) or _SECONDS_AFTER_429 * (reply.status_code == 429)
        if seconds:
            save_json(self.target.with_name(_REFUSAL), {"not_before": time.time() + seconds})
        return seconds > 0

    def _try(self) -> None:
        """Make one request, for the bytes that have not arrived yet."""
        headers = {"User-Agent": USER_AGENT, "Accept-Encoding": "identity"}
        if arrived := self.arrived_bytes:
            headers["Range"] = f"bytes={arrived}-"
        reply = requests.get(self.url, headers=headers, stream=True, timeout=self.timeout_seconds)
        with reply:
            is_resumed = reply.status_code == 206
            version = _version_of(reply)
            if reply.status_code == 416 or (
                is_resumed and version != load_json(self.version_file)["copy"]
            ):
                self.part.unlink()  # the server has a newer file by now
                return
            reply.raise_for_status()
            size_bytes = int(version[0] or 0)
            if size_bytes > self.most_bytes:
                raise TooLargeError(size_bytes)
            save_json(self.version_file, {"copy": version})
            self._receive(reply, "ab" if is_resumed else "wb", size_bytes)
        if self.arrived_bytes < size_bytes:
            raise requests.ConnectionError("the reply ended early")
        self.part.rename(self.target)

    def _receive(self, reply: requests.Response, mode: str, size_bytes: int) -> None:
        last_report = time.monotonic()
        with self.part.open(mode) as file:
            for chunk in reply.iter_content(_CHUNK_BYTES):
                file.write(chunk)
                if file.tell() > self.most_bytes:
                    raise TooLargeError(file.tell())
                if time.monotonic() - last_report > _SECONDS_BETWEEN_REPORTS:
                    last_report = time.monotonic()
                    whole = f" of {size_bytes / 1e6:.1f}" if size_bytes else ""
                    log.info("%.1f%s MB have arrived", file.tell() / 1e6, whole)


def _version_of(reply: requests.Response) -> list[str]:
    """Return the file's whole size, ETag and date of change, which identify its version."""
    size = reply.headers.get("Content-Length", "")
    if reply.status_code == 206:
        size = reply.headers.get("Content-Range", "").rpartition("/")[2]
    marks = [reply.headers.get(header, "") for header in ("ETag", "Last-Modified")]
    return [size if size.isdigit() else "", *marks]
