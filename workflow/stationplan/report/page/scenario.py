"""The start of the scenario file that the page saves. The page adds the reader's own plan."""

from stationplan.config.city import City, LoggedWith
from stationplan.config.load import OWN_KEYS
from stationplan.results.case import Row
from stationplan.words import as_yaml

_LONGEST_NAME = 48  # the page adds an ending, and a city's name has at most 64 letters


def scenario_start(city: City, title: str, source: Row | None) -> Row:
    """Return what the scenario takes from the city.

    Args:
        city: whose report this is.
        title: of that report.
        source: its `file` from the working folder, and the `overrides` of the command line.
    """
    source = source or {"file": f"{city.name}.yaml", "overrides": {}}
    set_by_the_page = {*OWN_KEYS, "extend", "minutes", "runs", "more_sites"}
    overrides = {k: v for k, v in source["overrides"].items() if k not in set_by_the_page}
    if (city.calls or city.known) and (corrected := overrides.keys() & LoggedWith.model_fields):
        # The command line corrected the city's past too, which a scenario does only if it says so.
        overrides["logged_with"] = city.as_logged.model_dump(
            mode="json", include=corrected, exclude_none=True
        )
    return {
        "name": city.name[:_LONGEST_NAME],
        "title": title,
        "lines": [
            f"{key}: {as_yaml(value)}"
            for key, value in ({"extend": source["file"]} | overrides).items()
        ],
        "moreSites": [site.model_dump(exclude_none=True) for site in city.more_sites],
    }
