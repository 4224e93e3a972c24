"""The data that the report's scripts need: plain values as JSON, and arrays in compressed form."""

import base64
import zlib

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.places.zones import zone_minutes
from stationplan.report.files import drawing
from stationplan.report.page.packed_map import ZOOM, map_arrays
from stationplan.report.page.packed_roads import road_arrays, road_facts
from stationplan.report.page.packed_times import page_horizon, time_arrays
from stationplan.report.text.labels import case_label, run_title
from stationplan.results.case import Case, Row
from stationplan.results.changes import NOTICED_MINUTES
from stationplan.results.outcome import Outcome
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.units import Units
from stationplan.travel.matrix import Matrix

_MOST_LABELS = 3000  # place names on the map
_SITE_KEYS = ("order", "type")
_MOST_MISS = 0.01  # the page estimates a changed plan only if its error in the share is this small


def payload(outcome: Outcome, matrix: Matrix) -> tuple[Row, str]:
    """Return the page's plain data, and its arrays as one compressed text in base 64.

    The data's `layout` gives the name, type and length of each array in that text.
    """
    places = outcome.places
    city = outcome.city
    cases = page_cases(outcome)
    of_zones = zone_minutes(city.zones, places)
    standards = sorted({*city.all_minutes, *(case.summary["minutes"] for case in cases)})
    horizon = page_horizon(matrix, standards[-1])
    index = {site: i for i, site in enumerate(places.sites["id"])}
    arrays = {"weight": places.districts["weight"].to_numpy(dtype=float)}
    for centre, stored in matrix.minutes.items():
        plans = [
            (case, _extra_turnout(case, places, index))
            for case in cases
            if case.summary["centre"] == centre
        ]
        times = time_arrays(stored, horizon, plans, standards)
        arrays |= {f"{centre}.{name}": values for name, values in times.items()}
    if places.turnout is not None:
        arrays["turnout"] = places.turnout.astype(float)
    if of_zones is not None:
        arrays["zoneMinutes"] = np.nan_to_num(of_zones)
    neighbourhood, neighbourhoods = pd.factorize(places.neighbourhoods)
    arrays["neighbourhood"] = neighbourhood.astype(np.int32)
    if places.mapped:
        arrays |= map_arrays(outcome, cases)
    if outcome.exports.page_can_route:
        arrays |= road_arrays(outcome)
    numbers = {id(case): i for i, case in enumerate(cases)}
    main = {run.name: numbers[id(outcome.main(run))] for run in outcome.shown}
    forecast = outcome.forecast
    fleet = Units.of_today(places)
    types: dict[str, Row] = {}
    arrays |= _work(outcome, forecast, "")
    for name in sorted({case.summary["type"] for case in cases if "type" in case.summary}):
        of_type = forecast and forecast.of_type(name, fleet)
        sites = fleet.of_type(name).site
        arrays |= _work(outcome, of_type, f".{len(types)}")
        types[name] = {
            "number": len(types),
            "forecast": _forecast_data(of_type),
            "units": np.bincount(sites, minlength=len(places.sites)).tolist(),
        }
    if not page_can_estimate(outcome):
        per_cent = [100 * np.nan_to_num(case.chance) for case in cases]
        arrays["chance"] = np.ravel(per_cent).round().astype(np.uint16)
    for number, name in enumerate(outcome.today.forces if places.mapped and forecast else ()):
        arrays[f"force.{number}"] = np.ravel([case.forces[name] for case in cases]).astype(
            np.uint16
        )
    if forecast and forecast.mutual_aid:
        arrays["neighbours.share"] = forecast.mutual_aid.share
        arrays["neighbours.minutes"] = forecast.mutual_aid.minutes.round(1)
        arrays["neighbours.lag"] = forecast.mutual_aid.lag_minutes.round(1)
    layout, packed = _pack(arrays)
    data = {
        "layout": layout,
        "horizon": horizon if np.isfinite(horizon) else None,
        "longestStandard": standards[-1],
        "unit": outcome.unit,
        "terms": {
            "station": outcome.terms.station,
            "stations": outcome.terms.stations,
            "today": outcome.terms.today,
            "toSite": outcome.terms.to_site,
        },
        "measure": city.measure_in_words,
        "included": {"call": "call handling and turnout", "response": "turnout"}.get(city.measure),
        "osm": bool(outcome.network and not outcome.network.facts.layer),
        "forecast": _forecast_data(forecast),
        "estimates": page_can_estimate(outcome),
        "types": types,
        "unitsDiffer": not fleet.are_alike,
        "hasPartTime": bool(fleet.part_time.any()),
        "mapped": places.mapped,
        "zoom": ZOOM,
        "roads": road_facts(outcome) if outcome.exports.page_can_route else None,
        "isRouted": city.is_routed,
        "neighbourhoods": neighbourhoods.tolist(),
        "noticedMinutes": NOTICED_MINUTES,
        "labels": [
            [label.name, round(label.lon, 5), round(label.lat, 5), label.kind]
            for label in places.backdrop.labels[:_MOST_LABELS]
        ],
        "colours": {
            "breaks": drawing.TIME_BREAKS,
            "times": drawing.TIME_COLOURS,
            "none": drawing.NO_ROUTE_COLOUR,
            "water": drawing.WATER_COLOUR,
            "shore": drawing.SHORE_COLOUR,
            "zoneLabels": drawing.ZONE_LABELS,
            "chanceBreaks": drawing.CHANCE_BREAKS,
            "chanceLabels": drawing.CHANCE_LABELS,
        },
        "sites": {
            key: _as_json_list(places.sites[key].to_numpy())
            for key in ("id", "name", "lat", "lon", "existing", "suitability", "units")
            if key in places.sites
        },
        "districts": {
            key: _as_json_list(places.districts[key].to_numpy())
            for key in ("id", "name", "suitability", "zone")
            if key in places.districts
        },
        "main": main,
        "first": main[outcome.featured.name],
        "cases": [
            {
                key: case.summary[key]
                for key in ("run", "centre", "minutes", "note", "weight_covered")
            }
            | {
                "title": run_title(case.summary["run"], case.summary["model"], outcome.terms),
                "asked": case_label(case, len(city.centres), outcome.terms),
                "key": _address_of(case),
                "given": case.as_given,
                "type": case.summary.get("type"),
                "open": case.open,
                "curve": case.expected_curve,
                "sites": {
                    index[site["site_id"]]: {key: site.get(key) for key in _SITE_KEYS}
                    for site in case.sites
                    if site["role"] == "new"
                },
            }
            for case in cases
        ],
    }
    return data, packed


def page_cases(outcome: Outcome) -> list[Case]:
    """Return every plan that the page can show, and then today's units of each type in a run."""
    of_types = {
        (case.summary["type"], case.summary["centre"]): case
        for run in outcome.shown
        if run.today
        for case in run.today.cases
    }
    return [*(case for run in outcome.shown for case in run.cases), *of_types.values()]


def _address_of(case: Case) -> str:
    """Return a plan's name in the page's address. It stays the same when the city is run again."""
    parts = [case.summary["run"], *case.key.values(), case.summary.get("type")]
    return "_".join(f"{part:g}" if isinstance(part, float) else str(part) for part in parts if part)


def _extra_turnout(case: Case, places: Places, index: dict[str, int]) -> Array:
    """Return the minutes by which a moved crew's turnout exceeds its new site's own.

    The shape is (sites,).
    """
    extra = np.zeros(len(index))
    if (turnout := places.turnout) is not None:
        for old, new in case.as_given.get("moves", {}).items():
            extra[index[new]] = turnout[index[old]] - turnout[index[new]]
    return extra


def page_can_estimate(outcome: Outcome) -> bool:
    """Return whether the page's estimate of a changed plan is close to the simulation's result.

    The page's estimate assumes that every unit works all day, and can answer any call.
    """
    requests = outcome.forecast.requests if outcome.forecast else None
    if not requests:
        return True
    fleet = Units.of_today(outcome.places)
    if fleet.part_time.any() or (len(fleet.types) > 1 and requests.types_matter):
        return False
    return outcome.runs[0].facts.get("quick_estimate_miss", 0) <= _MOST_MISS


def _work(outcome: Outcome, forecast: Forecast | None, ending: str) -> dict[str, Array]:
    """Return each district's load on the crews, and each site's share of time out of service.

    The load is summed by district, so that the page reveals nothing about a single call. `ending`
    is added to the arrays' names, to tell the types of unit apart.
    """
    places = outcome.places
    requests = forecast and forecast.requests
    if not requests:
        return {}
    out_of_service = requests.unavailability.at(np.arange(len(places.sites)))
    return {
        f"load{ending}": requests.load_by_district(len(places.districts)) * requests.crowding,
        f"away{ending}": out_of_service.astype(float).round(3),
    }


def _forecast_data(forecast: Forecast | None) -> Row | None:
    if not forecast:
        return None
    return {
        "spread": forecast.distribution.for_the_page(),
        "crews": forecast.requests and {"lost": forecast.requests.lost},
    }


def _as_json_list(values: Array) -> list[object]:
    if values.dtype.kind == "f":
        return [None if np.isnan(value) else value for value in values.round(6).tolist()]
    return values.tolist()


def _pack(arrays: dict[str, Array]) -> tuple[list[tuple[str, str, int]], str]:
    """Return each array's name, type and length, and all their bytes, compressed, in base 64.

    Two steps make the bytes compress far better. An array whose name ends in + is stored as the
    differences between its values. Each array is then stored as the first bytes of all its values,
    then the second bytes, and so on. assets/data.js undoes both steps.
    """
    packer = zlib.compressobj(1)
    chunks = []
    for name, values in arrays.items():
        stored = np.diff(values, prepend=values.dtype.type(0)) if name.endswith("+") else values
        planes = np.ascontiguousarray(stored).view(np.uint8).reshape(-1, values.itemsize).T
        chunks.append(packer.compress(planes.tobytes()))
    layout = [(name, values.dtype.name, len(values)) for name, values in arrays.items()]
    return layout, base64.b64encode(b"".join([*chunks, packer.flush()])).decode()
