"""Make index.html, which shows all cities of a results folder side by side."""

from pathlib import Path
from typing import Any

from stationplan.report.page.notice import is_outdated
from stationplan.report.page.template import render
from stationplan.store import load_json

INDEX = "index.html"
TITLE = "<title>Station plans side by side</title>"  # identifies our page, in every release


def index_page(results: Path, also_for_one: bool) -> str | None:
    """Return the HTML of the page, or None if the folder holds too few cities to need one.

    Args:
        results: The folder that holds a folder of results for each city.
        also_for_one: Whether a single city gets the page too. Otherwise two are needed.
    """
    digests: dict[str, dict[str, Any]] = {
        path.parents[1].name: load_json(path) | _state_of(path.parents[1])
        for path in sorted(results.glob("*/cache/digest.json"))
    }
    if len(digests) < (1 if also_for_one else 2):
        return None
    cities = [
        city | {"name": name, "base": digests.get(city.get("base", ""))}
        for name, city in digests.items()
    ]
    return render("index.html", cities=cities)


def _state_of(folder: Path) -> dict[str, bool]:
    """Return whether a city's report is out of date, and whether the city has a brief.

    A city that an earlier release made has no brief until it is run again.
    """
    return {"outdated": is_outdated(folder), "has_brief": (folder / "brief.html").is_file()}
