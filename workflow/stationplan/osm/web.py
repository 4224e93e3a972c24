"""Sends requests to Overpass and Nominatim, with limited retries and a message for each failure.

The requests go through osmnx. But osmnx retries a busy server for ever, and accepts a partial reply
as complete. So a hook takes each reply before osmnx sees it, and ends osmnx's call there.
"""

import email.utils
import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import requests

from stationplan.config.settings import Downloads
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.store import load_json, save_json
from stationplan.version import __version__

SECONDS_BETWEEN_SEARCHES = 1  # Nominatim's operators allow one request a second
USER_AGENT = f"stationplan/{__version__} (fire station planning)"
CERTIFICATE = (
    "has a certificate that can't be verified, as is usual behind an office proxy. Ask for the "
    "office's CA bundle (a .pem file), and put its path in the environment variables "
    "REQUESTS_CA_BUNDLE and SSL_CERT_FILE."
)
_BUSY = {429, 502, 503, 504}
_BUSY_PAGE = re.compile(r"duplicate_query|rate_limited|too busy")
_SECONDS_AFTER_429 = 30  # as Overpass's operators ask
_TRIES_A_TIMEOUT = 3  # Overpass refuses a fourth identical query within that query's timeout


class _ReplyError(Exception):
    """Carries a good reply out of osmnx."""


class _FaultError(Exception):
    """A server failed in a way that retrying would not fix, so that server is not asked again."""

    pass


class _OverloadError(_FaultError):
    """The server took the query on, and did not finish it."""


class _DownError(_FaultError):
    """The server can't be reached, refuses us, or answers with a web page."""


class NoServerError(InputError):
    """Every server was down, or too busy to answer."""


class _BusyError(Exception):
    """A server is busy, and may be asked again later. `seconds` is the least time to wait."""

    def __init__(self, why: str, seconds: float = 0) -> None:
        self.why = why
        self.seconds = seconds


@dataclass
class _Server:
    url: str
    tries: list[float] = field(default_factory=list)  # when each ended
    ready_at: float = 0  # when it may next be asked
    busy: str = ""

    def pause_after(self, busy: _BusyError, downloads: Downloads) -> None:
        """Set when to ask again. The pause grows, and avoids Overpass's limit on repeats."""
        now = time.monotonic()
        window = 1.02 * _timeout(downloads) + 0.2
        self.busy = busy.why
        self.tries.append(now)
        pause = min(15.0, downloads.download_retry_seconds / 4) * 2 ** min(len(self.tries) - 1, 3)
        self.ready_at = now + max(pause, busy.seconds)
        if "duplicate" in busy.why:  # tries of an earlier run count too, and we can't see those
            self.ready_at = max(self.ready_at, now + window)
        elif len(self.tries) >= _TRIES_A_TIMEOUT:
            self.ready_at = max(self.ready_at, self.tries[-_TRIES_A_TIMEOUT] + window)


def _refusals(downloads: Downloads) -> tuple[Path, dict[str, float]]:
    """Return the file that stores when each server last answered HTTP 429, and its content."""
    path = downloads.download_folder / ".refusals.json"
    return path, load_json(path) if path.is_file() else {}


def _server(url: str, downloads: Downloads) -> _Server:
    refused = _refusals(downloads)[1].get(url)
    now = time.monotonic()
    if refused is None or refused > now:  # the monotonic clock restarts at each boot
        return _Server(url)
    return _Server(url, ready_at=refused + _SECONDS_AFTER_429, busy="HTTP 429")


def overpass_query(text: str) -> Callable[[Any], object]:
    """Return a request, for `ask`, that osmnx has no function for."""

    def request(osmnx: Any) -> None:
        url = osmnx.settings.overpass_url.rstrip("/")
        settings = osmnx.settings.overpass_settings
        requests.post(f"{url}/interpreter", {"data": f"{settings};{text}"}, **_options(osmnx))

    return request


def place_search(place: str) -> Callable[[Any], object]:
    """Return a request for the places of that name, each with its outline and all of its names."""
    wanted = {"format": "json", "polygon_geojson": "1", "namedetails": "1", "dedupe": "0"}

    def request(osmnx: Any) -> None:
        time.sleep(SECONDS_BETWEEN_SEARCHES)
        url = f"{osmnx.settings.nominatim_url.rstrip('/')}/search"
        requests.get(url, wanted | {"limit": "50", "q": place}, **_options(osmnx))

    return request


def _options(osmnx: Any) -> dict[str, Any]:
    headers = {"User-Agent": USER_AGENT, "Referer": USER_AGENT, "Accept-Language": "en"}
    settings = osmnx.settings
    return {"headers": headers, "timeout": settings.requests_timeout, **settings.requests_kwargs}


def ask(url_key: str, downloads: Downloads, request: Callable[[Any], object]) -> Any:
    """Make a request, trying each server in turn, and return the JSON of the first good reply.

    Args:
        url_key: the setting that lists the servers, such as "overpass_url".
        downloads: the settings, which limit the timeout and the time spent on retries.
        request: takes the osmnx module, and makes the request with it.
    """
    urls = getattr(downloads, url_key)
    urls = [urls] if isinstance(urls, str) else urls
    servers = [_server(url, downloads) for url in urls]
    retry_seconds = downloads.download_retry_seconds
    deadline = time.monotonic() + retry_seconds
    faults = []
    are_all_out_of_service = True
    while servers:
        # Ask the server that is ready soonest. A busy one is paused, and a faulty one is dropped.
        server = min(servers, key=lambda other: other.ready_at)
        if (wait := server.ready_at - time.monotonic()) > 0:
            # A wait that begins before the deadline is completed, unless it is far too long.
            if server.tries and wait > 5 * retry_seconds:
                break
            log.info("%s is busy (%s); trying again in %.0f s", server.url, server.busy, wait)
            time.sleep(wait)
        try:
            return _try(server.url, downloads, request)
        except _BusyError as busy:
            server.pause_after(busy, downloads)
            if busy.seconds >= _SECONDS_AFTER_429:
                path, refusals = _refusals(downloads)
                save_json(path, refusals | {server.url: time.monotonic()})
        except _FaultError as fault:
            faults.append(f"{server.url} {fault}")
            are_all_out_of_service &= isinstance(fault, _OverloadError | _DownError)
            servers.remove(server)
            if servers:
                log.info("%s Trying another server.", faults[-1])
        # A first refusal may itself have taken all the time, so each server is asked twice.
        if time.monotonic() >= deadline and all(len(other.tries) > 1 for other in servers):
            break
    faults += [
        f"{host.url} was still busy ({host.busy}) after {retry_seconds:g} s "
        "(`download_retry_seconds`)."
        for host in servers
    ]
    message = f"{' '.join(faults)} Run again later, or set another `{url_key}` in config.yaml."
    raise NoServerError(message) if are_all_out_of_service else InputError(message)


def _timeout(downloads: Downloads) -> int:
    return max(1, round(downloads.download_timeout_seconds))


def _try(url: str, downloads: Downloads, request: Callable[[Any], object]) -> Any:
    """Make the request to one server, and return the JSON of its reply."""
    import osmnx

    def take(reply: requests.Response, **_: Any) -> None:
        if not reply.is_redirect:
            raise _ReplyError(_content(reply))

    timeout = _timeout(downloads)
    settings = osmnx.settings
    settings.doh_url_template = None
    settings.use_cache = False
    settings.overpass_rate_limit = False  # its status check can also wait for ever
    settings.max_query_area_size = 1e15  # overpass.py splits the area, and osmnx must not
    settings.overpass_url = settings.nominatim_url = url
    settings.http_user_agent = settings.http_referer = USER_AGENT
    settings.overpass_settings = f"[out:json][timeout:{timeout}]"
    # Wait longer than the server's timeout, so that its remark about giving up still arrives.
    settings.requests_timeout = timeout + min(30, timeout)
    settings.requests_kwargs = {"hooks": {"response": take}}
    try:
        request(osmnx)
    except _ReplyError as reply:
        return reply.args[0]
    except requests.RequestException as error:
        raise _fault_of(error, downloads) from None
    raise RuntimeError("osmnx ended without making a request")


def _fault_of(error: requests.RequestException, downloads: Downloads) -> _FaultError:
    if isinstance(error, requests.exceptions.SSLError) and "certificate" in str(error).lower():
        return _FaultError(CERTIFICATE)
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return _FaultError("sent a reply that was cut off. The reply was not kept.")
    if "Read timed out" in str(error):
        seconds = downloads.download_timeout_seconds
        return _OverloadError(f"did not answer within {seconds:g} s (`download_timeout_seconds`).")
    return _DownError(
        "can't be reached. Check the network and any proxy; offline, use `roads: {file: ...}`."
    )


def seconds_to_wait(reply: requests.Response) -> float:
    """Return the wait that a reply's Retry-After asks for, in seconds or by a date; or else 0."""
    asked = reply.headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked[:12])
    date = email.utils.parsedate_tz(asked)
    return max(email.utils.mktime_tz(date) - time.time(), 0) if date else 0


def _content(reply: requests.Response) -> Any:
    """Return a whole reply's JSON, or raise what is wrong with it."""
    body = reply.content.strip()
    is_page = body.startswith(b"<")
    words = (
        " ".join(re.sub(r"<[^>]*>", " ", body[:5000].decode(errors="replace")).split())
        if is_page
        else ""
    )
    if (page := _BUSY_PAGE.search(words)) or reply.status_code in _BUSY:
        limited = reply.status_code == 429 or "rate_limited" in words
        raise _BusyError(
            page[0] if page else f"HTTP {reply.status_code}",
            max(_SECONDS_AFTER_429 if limited else 0, seconds_to_wait(reply)),
        )
    if is_page:
        fault = f"sent a web page instead of data (HTTP {reply.status_code}): '{words[-200:]}'."
    elif not reply.ok:
        fault = f"refused the request (HTTP {reply.status_code})."
    elif not body:
        fault = "sent an empty reply."
    else:
        try:
            content = json.loads(body)
        except (ValueError, RecursionError):
            fault = "sent a reply that was cut off, or is not JSON."
        else:
            if not (fault := _why_incomplete(content, is_overpass="interpreter" in reply.url)):
                return content
            if isinstance(content, dict) and "remark" in content:
                raise _OverloadError(f"{fault} The reply was not kept.")
    kind = _DownError if is_page or not reply.ok else _FaultError
    raise kind(f"{fault} The reply was not kept.")


def _why_incomplete(content: Any, is_overpass: bool) -> str:
    if isinstance(content, dict) and "remark" in content:
        return (
            f"gave up part way, so its reply is incomplete: '{content['remark']}'. A longer "
            f"`download_timeout_seconds` or `roads: {{download: extract}}` may help."
        )
    whole = (
        isinstance(content, dict) and "elements" in content
        if is_overpass
        else isinstance(content, list)
    )
    return "" if whole else "sent a reply that holds no OSM data."
