"""The notice by which an old report says, to whoever opens it, that it is out of date."""

import re
from pathlib import Path
from typing import Literal

from stationplan.errors import InputError
from stationplan.store import atomic

Reason = Literal["changed", "unfinished"]
# The pages, and their names if there is no room for a notice.
SET_ASIDE = {"brief.html": "brief-out-of-date.html", "report.html": "report-out-of-date.html"}
_WHY = {
    "changed": "The city file, or a file that it uses, has changed since this page was made.",
    "unfinished": "It is from an earlier run. A later one failed, was stopped, or is still going.",
}
_STYLE = "position:sticky;top:0;z-index:9999;padding:14px 18px;background:#9b1c1c;color:#fff"
_NOTICE = re.compile(rb'<p id="outdated" data-reason="(\w+)".*?</p>')
_OUR_FOOTER = re.compile(rb"with stationplan \d")  # which the pages of every release have
_HEAD_BYTES = 200_000  # the body begins well within these


def reason_shown(folder: Path, page: str = "report.html") -> str | None:
    """Return the reason that a city's report gives for being out of date, if it gives one."""
    if not (folder / page).is_file():
        return None
    with (folder / page).open("rb") as stream:
        match = _NOTICE.search(stream.read(_HEAD_BYTES))
    return match[1].decode() if match else None


def is_outdated(folder: Path) -> bool:
    return not (folder / "report.html").is_file() or reason_shown(folder) is not None


def show(folder: Path, reason: Reason | None) -> None:
    """Put the notice on a city's pages. None takes it off, leaving each as it was made."""
    for name in SET_ASIDE:
        if (folder / name).is_file() and reason_shown(folder, name) != reason:
            _show_on(folder / name, reason)


def without_notice(page: bytes) -> bytes:
    """Return a page as it was made."""
    return _NOTICE.sub(b"", page, count=1)


def _show_on(path: Path, reason: Reason | None) -> None:
    page = without_notice(path.read_bytes())
    if not _OUR_FOOTER.search(page):  # it is a page of the user's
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
        path.replace(path.with_name(SET_ASIDE[path.name]))  # which needs no room on the disk
