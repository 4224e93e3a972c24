"""Prepares the start of a scenario file, which a reader can save from report.html.

On the report's map, a reader can add or close stations, and can then save that plan as a scenario:
a city file that extends the report's own city file. This module gives the parts of that file which
come from the city. The report's JavaScript adds the reader's stations, as an `evaluate` run.
"""

from stationplan.config.city import City, LoggedWith
from stationplan.config.load import OWN_KEYS
from stationplan.results.case import Row
from stationplan.words import as_yaml

# A city's name has at most 64 letters, and the report adds a suffix to make the scenario's name.
_LONGEST_NAME = 48


def scenario_start(city: City, title: str, source: Row | None) -> Row:
    """Return the name, title, first lines and further sites that the scenario takes from the city.

    Args:
        city: The city of the report.
        title: The title of the report.
        source: The city's `file`, relative to the working folder, and the `overrides` that were
            given on the command line.
    """
    source = source or {"file": f"{city.name}.yaml", "overrides": {}}
    keys_that_the_report_writes = {*OWN_KEYS, "extend", "minutes", "runs", "more_sites"}
    overrides = {
        k: v for k, v in source["overrides"].items() if k not in keys_that_the_report_writes
    }
    if (city.calls or city.known) and (logged_keys := overrides.keys() & LoggedWith.model_fields):
        # The forecast is fitted to the city as it was when the log or the published figures were
        # recorded. The key `logged_with` describes that past city. A key on the command line
        # changes both the past city and today's city, but a key in a scenario changes only today's
        # city. So the scenario must repeat such keys under `logged_with`, or its forecast would
        # differ from this report's forecast.
        overrides["logged_with"] = city.as_logged.model_dump(
            mode="json", include=logged_keys, exclude_none=True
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
