"""The matrix and the geometry, packed small enough to travel inside the page."""

import base64
import zlib
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from stationplan.arrays import Array
from stationplan.places.zones import zone_minutes
from stationplan.report.files import drawing
from stationplan.report.text.labels import plan_label
from stationplan.results.case import Case, Row
from stationplan.results.changes import NOTICED_MINUTES
from stationplan.results.outcome import Outcome
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.units import Units
from stationplan.travel.matrix import Matrix
from stationplan.travel.times import SLACK, keep_entries

PAGE_PAIRS = 3_000_000
ZOOM = 19  # positions are whole pixels of a web map at this zoom: 0.3 m or finer
ALONG = 10_000  # the parts of a link's length in which a place on it is given
_MOST_LABELS = 3000
_MOST_EXACT_TIMES = 10_000  # so a matrix that the page prints agrees with its map
_SITE_KEYS = ("role", "order", "units", "type", "weight_served", "weight_covered")
_TABLED_MINUTES = 100
_MOST_MISS = 0.01  # of the share in time


def payload(outcome: Outcome, matrix: Matrix) -> tuple[Row, str]:
    """Return the page's data, and its arrays as one compressed text."""
    places = outcome.places
    city = outcome.city
    cases = page_cases(outcome)
    of_zones = zone_minutes(city.zones, places)
    standards = sorted({*city.all_minutes, *(case.summary["minutes"] for case in cases)})
    horizon = _horizon(matrix, standards[-1])
    longest = max(
        [case.summary["max_minutes"] or 0 for case in cases]
        + [m.data.max(initial=0) for m in matrix.minutes.values()]
    )
    # A time is stored as the first level at or above it. Every standard that the page can show is
    # a level, so whether a district is covered comes out exactly as in the result files.
    steps: list[Any] = [
        np.arange(0, 12000) / 100,
        np.arange(1200, 10000) / 10,
        standards,
        [longest, min(horizon, 1e9)],
    ]
    if sum(stored.nnz for stored in matrix.minutes.values()) <= _MOST_EXACT_TIMES:
        steps += [stored.data for stored in matrix.minutes.values()]
    levels = np.unique(np.concatenate(steps))
    arrays = {"levels": levels, "weight": places.districts["weight"].to_numpy(dtype=float)}
    for centre, stored in matrix.minutes.items():
        of_centre = [case for case in cases if case.summary["centre"] == centre]
        rows = _as_levels(stored, of_centre, horizon, levels)
        arrays[f"{centre}.first"] = rows.indptr.astype(np.int32)
        arrays[f"{centre}.district+"] = rows.indices.astype(np.int32, copy=False)
        arrays[f"{centre}.level"] = rows.data
    if of_zones is not None:
        arrays["zoneMinutes"] = np.nan_to_num(of_zones)
    neighbourhood, neighbourhoods = pd.factorize(places.neighbourhoods)
    arrays["neighbourhood"] = neighbourhood.astype(np.int32)
    if places.mapped:
        arrays |= _geometry(outcome)
    for number, case in enumerate(cases):
        if len((rings := drawing.search_area_rings(case)).degrees):
            outline = _pixels(f"land{number}", rings.degrees) | {
                f"land{number}.first+": rings.first
            }
            arrays |= {name: values.astype(np.int32) for name, values in outline.items()}
    if outcome.network and outcome.exports.is_small:
        arrays |= _road_graph(outcome)
    index = {site: i for i, site in enumerate(places.sites["id"])}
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
            "forecast": _forecast(of_type),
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
        for name, minutes in (
            ("level", forecast.mutual_aid.minutes),
            ("lag", forecast.mutual_aid.lag_minutes),
        ):
            level = np.searchsorted(levels, minutes.round(1)).clip(0, len(levels) - 1)
            arrays[f"neighbours.{name}"] = level.astype(np.uint16)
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
        "osm": bool(outcome.network and not outcome.network.facts.layer),
        "forecast": _forecast(forecast),
        "estimates": page_can_estimate(outcome),
        "types": types,
        "mapped": places.mapped,
        "zoom": ZOOM,
        "along": ALONG,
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
            key: _plain(places.sites[key].to_numpy())
            for key in ("id", "name", "lat", "lon", "existing", "suitability", "units")
            if key in places.sites
        },
        "districts": {
            key: _plain(places.districts[key].to_numpy())
            for key in ("id", "name", "suitability", "zone")
            if key in places.districts
        },
        "main": main,
        "first": main[outcome.featured.name],
        "cases": [
            {key: case.summary[key] for key in ("run", "centre", "minutes", "status", "note")}
            | {
                "label": plan_label(case, len(city.centres), outcome.terms),
                "type": case.summary.get("type"),
                "open": case.open,
                "curve": case.expected_curve,
                "sites": {
                    index[site["site_id"]]: {key: site.get(key) for key in _SITE_KEYS}
                    for site in case.sites
                },
            }
            for case in cases
        ],
    }
    return data, packed


def page_cases(outcome: Outcome) -> list[Case]:
    """Return the plans, and then today's units of each type for which a run was solved."""
    of_types = {
        (case.summary["type"], case.summary["centre"]): case
        for run in outcome.shown
        if run.today
        for case in run.today.cases
    }
    return [*(case for run in outcome.shown for case in run.cases), *of_types.values()]


def page_can_estimate(outcome: Outcome) -> bool:
    """Return whether the page's own estimate of a changed plan is near the simulation's.

    It takes every unit to work all day, and to answer any call.
    """
    requests = outcome.forecast.requests if outcome.forecast else None
    if not requests:
        return True
    fleet = Units.of_today(outcome.places)
    if fleet.part_time.any() or (len(fleet.types) > 1 and requests.types_matter):
        return False
    return outcome.runs[0].facts.get("quick_estimate_miss", 0) <= _MOST_MISS


def _work(outcome: Outcome, forecast: Forecast | None, ending: str) -> dict[str, Array]:
    """Return the crews' load, summed by district so that it tells nothing of a single call."""
    places = outcome.places
    requests = forecast and forecast.requests
    if not requests:
        return {}
    out_of_service = requests.unavailability.at(np.arange(len(places.sites)))
    return {
        f"load{ending}": requests.load_by_district(len(places.districts)) * requests.crowding,
        f"away{ending}": out_of_service.astype(float).round(3),
    }


def _forecast(forecast: Forecast | None) -> Row | None:
    if not forecast:
        return None
    return {
        "spread": forecast.distribution.for_the_page(),
        "crews": forecast.requests and {"lost": forecast.requests.lost},
    }


def _plain(values: Array) -> list[object]:
    if values.dtype.kind == "f":
        return [None if np.isnan(value) else value for value in values.round(6).tolist()]
    return values.tolist()


def _horizon(matrix: Matrix, standard: float) -> float:
    """Return how far the page's matrix goes: the stored horizon, or less if that is too much."""
    if sum(stored.nnz for stored in matrix.minutes.values()) <= PAGE_PAIRS:
        return matrix.horizon
    step = 16  # a sample is enough to find the time within which so many pairs lie
    sample = np.concatenate([stored.data[::step] for stored in matrix.minutes.values()])
    fits = np.quantile(sample, min(1, PAGE_PAIRS / step / len(sample)))
    return float(min(max(np.floor(2 * fits) / 2, standard), matrix.horizon))


def _as_levels(
    stored: sparse.csr_array, cases: list[Case], horizon: float, levels: Array
) -> sparse.csr_array:
    """Return the level of each time within the horizon, and of each solved plan's longer trips."""

    # A routed time is a whole number of thousandths, and a table is far quicker than a search.
    by_thousandth = np.searchsorted(levels, np.arange(_TABLED_MINUTES * 1000) / 1000 - SLACK)

    def level_of(minutes: Array) -> Array:
        thousandths = np.rint(minutes * 1000)
        if (thousandths / 1000 == minutes).all() and minutes.max(initial=0) < _TABLED_MINUTES:
            return by_thousandth[thousandths.astype(np.int32)]
        return np.searchsorted(levels, minutes - SLACK)

    def above_zero(minutes: Array) -> Array:  # since a sum of matrices drops its zeros
        parts = np.array_split(minutes, 1 + len(minutes) // 100_000)
        part_levels = [level_of(part).astype(np.uint16) for part in parts]
        return np.concatenate(part_levels) + np.uint16(1)

    rows = sparse.csr_array((above_zero(stored.data), stored.indices, stored.indptr), stored.shape)
    if (beyond := stored.data > horizon + SLACK).any():
        rows = keep_entries(rows, ~beyond)
    site = []
    district = []
    minutes = []
    for case in cases:
        far = np.flatnonzero((case.travel_minutes > horizon + SLACK) & (case.nearest >= 0))
        site.append(case.nearest[far])
        district.append(far)
        minutes.append(case.travel_minutes[far])
    pairs, first = np.unique(
        np.concatenate(site) * rows.shape[1] + np.concatenate(district), return_index=True
    )
    ends = tuple(end.astype(np.int32) for end in np.divmod(pairs, rows.shape[1]))
    rows += sparse.csr_array((above_zero(np.concatenate(minutes)[first]), ends), rows.shape)
    rows.data -= 1
    return rows


def _geometry(outcome: Outcome) -> dict[str, Array]:
    places = outcome.places
    network = outcome.network
    rings = drawing.district_rings(places)
    arrays = _pixels("ring", rings.degrees) | {
        "ring.first+": rings.first,
        "ring.district+": rings.district,
    }
    for centre in outcome.city.centres:
        arrays |= _pixels(centre, places.districts[[f"{centre}_lon", f"{centre}_lat"]].to_numpy())
    if network:
        tolerance_m = np.clip(len(network.xy) / 100_000, 0.5, 20)
        lines = shapely.simplify(network.lines, tolerance_m, preserve_topology=False)
        arrays |= _pixels("road", network.plane.degrees(shapely.get_coordinates(lines)))
        arrays["road.first+"] = np.append(0, np.cumsum(shapely.get_num_coordinates(lines)))
        for name, lines in drawing.backdrop_lines(places, network).items():
            arrays |= _pixels(name, lines.degrees) | {f"{name}.first+": lines.first}
        arrays["road.rank"] = np.where(network.closed, 2, network.of_class(*drawing.MAIN_ROADS))
    return {name: values.astype(np.int32) for name, values in arrays.items()}


def _road_graph(outcome: Outcome) -> dict[str, Array]:
    """Return what routes.js needs to find and draw the route of any site and district."""
    roads = outcome.road_graph
    arcs = roads.arcs
    link_m = np.maximum(roads.network.length_m[arcs.link], 1e-9)
    arrays = {
        "arc.tail+": arcs.tail,
        "arc.head+": arcs.head,
        "arc.link+": arcs.link,
        "arc.cost": 1000 * arcs.cost,
        "arc.centimetres": 100 * roads.length_m,
        "arc.from": ALONG * arcs.tail_m / link_m,
        "arc.to": ALONG * arcs.head_m / link_m,
        "site.node": roads.site_nodes,
        **{f"{centre}.node": nodes for centre, nodes in roads.centre_nodes.items()},
    }
    return {name: values.round().astype(np.int32) for name, values in arrays.items()}


def _pixels(name: str, degrees: Array) -> dict[str, Array]:
    size = 256 * 2**ZOOM
    x = (degrees[:, 0] / 360 + 0.5) * size
    y = (0.5 - np.arcsinh(np.tan(np.radians(degrees[:, 1]))) / (2 * np.pi)) * size
    return {f"{name}.x+": x.round(), f"{name}.y+": y.round()}


def _pack(arrays: dict[str, Array]) -> tuple[list[tuple[str, str, int]], str]:
    """Return each array's name, type and length, and the bytes of all.

    An array whose name ends in + is stored as differences, and each as planes of like bytes;
    both compress far better. page/data.js undoes this.
    """
    packer = zlib.compressobj(1)
    chunks = []
    for name, values in arrays.items():
        stored = np.diff(values, prepend=values.dtype.type(0)) if name.endswith("+") else values
        planes = np.ascontiguousarray(stored).view(np.uint8).reshape(-1, values.itemsize).T
        chunks.append(packer.compress(planes.tobytes()))
    layout = [(name, values.dtype.name, len(values)) for name, values in arrays.items()]
    return layout, base64.b64encode(b"".join([*chunks, packer.flush()])).decode()
