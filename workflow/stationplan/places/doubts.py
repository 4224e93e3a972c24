"""Signs that a supplied matrix is not what it was read as."""

import numpy as np

from stationplan.config.city import City
from stationplan.inputs.matrix_pairs import FIELD
from stationplan.inputs.matrix_units import Supplied
from stationplan.inputs.values.columns import fold
from stationplan.words import amount, listed


def doubt_matrix(city: City, matrix: Supplied, listed_sites: set[str]) -> list[str]:
    assert city.travel_times
    name, alarms = city.travel_times.of(city.centres[0]).path.name, []
    nearest = matrix.minutes.min(axis=1)
    finite = matrix.minutes[np.isfinite(matrix.minutes)]
    usual = np.median(nearest[np.isfinite(nearest)]) if len(finite) else 0
    longest = max(city.minutes, 12)
    if not (city.travel_times.time_unit or city.travel_times.distance_unit) and len(finite):
        if usual > 3 * longest or np.median(finite) > 12 * longest:
            alarms.append(
                f"The times in {name} look like seconds or metres, not minutes: half of them are "
                f"over {amount(np.median(finite))}. Give their unit beside `file:`, as "
                "`time_unit: seconds` or `distance_unit: m, kmh: 40`."
            )
        elif 0 < finite.max() < min(city.minutes / 4, 1.5):
            alarms.append(
                f"The times in {name} look like hours, not minutes: none is over "
                f"{amount(finite.max())}. Give their unit beside `file:`, as `time_unit: hours`."
            )
    if odd := [
        site_id
        for site_id in matrix.site_ids
        if site_id not in listed_sites and FIELD.search(fold(site_id))
    ]:
        alarms.append(
            f"{name} has a site called {listed(odd)}, which sounds like a header. If the file has "
            "a row for each pair, map its headers with `columns`; else remove that column."
        )
    return alarms
