"""Reads the speed limits of a layer of street centre lines, and works out their unit."""

import re

import numpy as np
import shapely

from stationplan import warn
from stationplan.config.speeds import KM_A_MILE
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import loose
from stationplan.inputs.values.region import country_of
from stationplan.inputs.values.table import Table
from stationplan.roads.speeds import parse_maxspeed
from stationplan.words import listed

# The ISO codes of the countries whose road signs give miles an hour.
_SIGNED_IN_MPH = re.compile(
    "US|PR|VI|GU|AS|MP|GB|IM|GG|JE|FK|SH|LR|BZ|BS|KY|TC|VG|AI|MS|AG|DM|GD|KN|LC|VC|MH|FM|PW|WS"
)
_FASTEST_MPH = 85  # in those countries, many limits above this suggest that the unit is km/h


def speed_tags(table: Table, given_unit: str | None, is_from_osm: bool) -> list[str]:
    """Return each line's speed limit as a maxspeed tag."""
    if "speed" not in table.columns:
        return [""] * len(table.rows)
    texts = table.texts("speed")
    name = table.source.path.name
    plain_numbers = [
        float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)
    ]
    unit = given_unit
    if any(plain_numbers):
        unit, why = (
            (unit, "as `speed_unit` says") if unit else _unit(table, plain_numbers, is_from_osm)
        )
        fix = (
            ""
            if given_unit
            else f" If that is wrong, add `speed_unit: {'kmh' if unit == 'mph' else 'mph'}` beside "
            "`file:`."
        )
        warn.note(
            f"{name}: the limits under '{table.headers['speed']}' were read as "
            f"{'mph' if unit == 'mph' else 'km/h'}, {why}.{fix}"
        )
    tags = [f"{text} mph" if unit == "mph" and text[-1:].isdigit() else text for text in texts]
    unusable = [
        repr(text)
        for text, tag in sorted(set(zip(texts, tags, strict=True)))
        if loose(text) not in ("", "0") and not parse_maxspeed(tag)
    ]
    if unusable:
        warn.note(
            f"{name}: the speed {listed(unusable)} is not a credible limit, so a line with that "
            "value gets the usual speed of its class."
        )
    return tags


def _unit(table: Table, plain_numbers: list[float], is_from_osm: bool) -> tuple[str, str]:
    """Return 'mph' or 'kmh' for bare numbers, and the reason."""
    header = table.headers["speed"]
    if named := re.search("mph|km|kph", header.casefold()):
        return "mph" if named[0] == "mph" else "kmh", "as that header says"
    # Otherwise go by the country's road signs, and refuse the layer if its values contradict them.
    code, country = country_of(*shapely.get_coordinates(table.geometry).T)
    limits = np.array([limit for limit in plain_numbers if 5 <= limit <= 160] or plain_numbers)
    if not _SIGNED_IN_MPH.fullmatch(code):
        if is_from_osm or np.isin(limits, (15, 25, 35, 45, 55, 65)).mean() <= 0.5:
            return "kmh", f"since the layer lies in {country}" if country else "as is usual"
        oddity = "such as 25 and 35, which look like miles an hour"
    else:
        # Extracts of OpenStreetMap give 25 and 30 mph as 40 and 48.
        nearest_mph_sign_kmh = (limits / KM_A_MILE / 5).round() * 5 * KM_A_MILE
        if (np.abs(limits - nearest_mph_sign_kmh) < 1).mean() > 0.9 and (limits % 5 != 0).any():
            return "kmh", "since they are round numbers of mph that were converted to km/h"
        if (limits > _FASTEST_MPH).mean() <= 0.05:
            return "mph", f"since the layer lies in {country}"
        oddity = f"of over {_FASTEST_MPH}, though signs in {country} give miles an hour"
    raise InputError(
        f"{table.source.path}: '{header}' has limits {oddity}. Give their unit beside `file:`, as "
        "`speed_unit: mph` or `speed_unit: kmh`."
    )
