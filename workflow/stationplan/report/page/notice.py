"""Put a red notice on an old report or brief to say that it is out of date, or take it off."""

import re
from pathlib import Path
from typing import Literal

from stationplan.errors import InputError
from stationplan.store import atomic

Reason = Literal["changed", "unfinished"]
# The pages, and the name that each gets instead of a notice if the disk is full.
SET_ASIDE = {"brief.html": "brief-out-of-date.html", "report.html": "report-out-of-date.html"}
_WHY = {
    "changed": "The city file, or a file that it uses, has changed since this page was made.",
    "unfinished": "It is from an earlier run. A later run failed, was stopped, or is still going.",
}
_STYLE = "position:sticky;top:0;z-index:9999;padding:14px 18px;background:#9b1c1c;color:#fff"
_NOTICE = re.compile(rb'<p id="outdated" data-reason="(\w+)".*?</p>')
_OUR_FOOTER = re.compile(rb"with stationplan \d")  # identifies our pages, in every release
_HEAD_BYTES = 200_000  # the notice is always within this many bytes of the start


def reason_shown(folder: Path, page: str = "report.html") -> str | None:
    """Return the reason in the notice on a `page` in a city's `folder`, or None if it has none."""
    if not (folder / page).is_file():
        return None
    with (folder / page).open("rb") as stream:
        match = _NOTICE.search(stream.read(_HEAD_BYTES))
    return match[1].decode() if match else None


def is_outdated(folder: Path) -> bool:
    """Return whether the report in a city's `folder` is missing, or has the notice."""
    return not (folder / "report.html").is_file() or reason_shown(folder) is not None


def show(folder: Path, reason: Reason | None) -> None:
    """Put the notice with this `reason` on the pages in a city's `folder`. None takes it off."""
    for name in SET_ASIDE:
        if (folder / name).is_file() and reason_shown(folder, name) != reason:
            _show_on(folder / name, reason)


def without_notice(page: bytes) -> bytes:
    """Return the bytes of a `page` as it was first written, without any notice."""
    return _NOTICE.sub(b"", page, count=1)


def _show_on(path: Path, reason: Reason | None) -> None:
    page = without_notice(path.read_bytes())
    if not _OUR_FOOTER.search(page):  # the user wrote this page
        return
    if reason:
        notice = (
            f'<p id="outdated" data-reason="{reason}" role="alert" '
            f'style="{_STYLE};print-color-adjust:exact"><b>This report is out of date.</b> '
            f"{_WHY[reason]} Do not rely on it, or on the files beside it: run the city again.</p>"
        )
        page = page.replace(b"<body>", b"<body>" + notice.encode(), 1)
    try:
        with atomic(path) as part:
            part.write_bytes(page)
    except (OSError, InputError):
        path.replace(path.with_name(SET_ASIDE[path.name]))  # a rename needs no disk space
