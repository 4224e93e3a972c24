"""Requests through osmnx, with a limit on retries and a message for each way they fail."""

import json
import re
import time
from collections.abc import Callable
from typing import Any, TypeVar

import requests

from stationplan.config.settings import Downloads
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.version import __version__

USER_AGENT = f"stationplan/{__version__} (fire station planning)"
_BUSY = {429, 502, 503, 504}
T = TypeVar("T")


class _BusyError(Exception):
    pass


def ask(setting: str, downloads: Downloads, request: Callable[[Any], T]) -> T:
    """Return what `request` gets from the osmnx module. `setting` names the server's address."""
    import osmnx

    url = getattr(downloads, setting)
    mend = f"Run again later, or set another `{setting}` in config.yaml."

    # osmnx retries a busy server for ever, and takes a partial reply for a whole one. This hook
    # sees each reply before osmnx does.
    def inspect(reply: requests.Response, **_: Any) -> None:
        if not reply.is_redirect and (fault := _fault(reply)):
            raise InputError(f"{url} {fault} Nothing of it was kept. {mend}")

    settings = osmnx.settings
    settings.doh_url_template = None
    settings.use_cache = False
    settings.overpass_rate_limit = False  # its status check can also wait for ever
    settings.overpass_url, settings.nominatim_url = downloads.overpass_url, downloads.nominatim_url
    settings.http_user_agent = settings.http_referer = USER_AGENT
    settings.requests_timeout = max(1, round(downloads.download_timeout_seconds))
    settings.requests_kwargs = {"hooks": {"response": inspect}}
    deadline = time.monotonic() + downloads.download_retry_seconds
    pause = min(15.0, downloads.download_retry_seconds / 4)
    while True:
        try:
            return request(osmnx)
        except _BusyError as busy:
            left = deadline - time.monotonic()
            if left <= 0:
                raise InputError(
                    f"{url} was still busy (HTTP {busy}) after {downloads.download_retry_seconds:g}"
                    f" s (`download_retry_seconds`). {mend}"
                ) from None
            log.info("the server is busy (HTTP %s); trying again in %.0f s", busy, min(pause, left))
            time.sleep(min(pause, left))
            pause = min(2 * pause, 120)
        except requests.RequestException as error:
            raise InputError(f"{url} {_broken(error, downloads)} {mend}") from None


def _broken(error: requests.RequestException, downloads: Downloads) -> str:
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "sent a reply that was cut off. Nothing of it was kept."
    if "Read timed out" in str(error):
        seconds = downloads.download_timeout_seconds
        return f"did not answer within {seconds:g} s (`download_timeout_seconds`)."
    return "can't be reached. Check the network and any proxy; offline, use `roads: {file: ...}`."


def _fault(reply: requests.Response) -> str | None:
    if reply.status_code in _BUSY:
        reply.close()
        raise _BusyError(reply.status_code)
    body = reply.content.strip()
    if body.startswith(b"<"):
        words = " ".join(re.sub(r"<[^>]*>", " ", body[:5000].decode(errors="replace")).split())
        return f"sent a web page instead of data (HTTP {reply.status_code}): '{words[-200:]}'."
    if not reply.ok:
        return f"refused the request (HTTP {reply.status_code})."
    if not body:
        return "sent an empty reply."
    try:
        content = json.loads(body)
    except ValueError:
        return "sent a reply that was cut off, or is not JSON."
    if isinstance(content, dict) and "remark" in content:
        return (
            f"gave up part way, so its reply has holes: '{content['remark']}'. A longer "
            "`download_timeout_seconds` or `roads: {download: extract}` may help."
        )
    if isinstance(content, dict) and "elements" not in content:
        return "sent a reply that holds no OSM data."
    return None
