"""index.html: the cities of a results folder, side by side."""

from pathlib import Path
from typing import Any

from stationplan.report.page.notice import is_outdated
from stationplan.report.page.template import render
from stationplan.store import load_json, write_text


def refresh_index(results: Path, asked_for: bool = False) -> None:
    """Bring the page in line with the cities that are there. One alone gets none unasked."""
    digests: dict[str, dict[str, Any]] = {
        path.parents[1].name: load_json(path) | {"outdated": is_outdated(path.parents[1])}
        for path in sorted(results.glob("*/cache/digest.json"))
    }
    path = results / "index.html"
    if len(digests) < (1 if asked_for or path.exists() else 2):
        path.unlink(missing_ok=True)
        return
    cities = [
        city | {"name": name, "base": digests.get(city.get("base", ""))}
        for name, city in digests.items()
    ]
    page = render("index.html", cities=cities)
    if not path.exists() or path.read_bytes() != page.encode():
        path.unlink(missing_ok=True)  # should the disk be full, no page is better than the old one
        write_text(path, page)
