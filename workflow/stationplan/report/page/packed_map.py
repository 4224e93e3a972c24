"""The shapes that the report's map draws, as arrays of whole pixels.

Each kind of shape has arrays `<kind>.x+` and `<kind>.y+` of its points, and `<kind>.first+`, the
position at which each ring or line starts. A name that ends in + is stored as differences (see
`payload._pack`).
"""

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.report.files import drawing
from stationplan.report.files.road_marks import road_marks
from stationplan.results.case import Case, Row
from stationplan.results.outcome import Outcome

ZOOM = 19  # positions are whole pixels of a web map at this zoom: 0.3 m or finer


def map_arrays(outcome: Outcome, cases: list[Case]) -> dict[str, Array]:
    """Return the arrays of the districts, roads and water, and of the search areas of `cases`."""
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
        # The rank is 0 for a minor road and 1 for a main road. Special roads, such as closed roads
        # and ferries, have the ranks from 2 onward, in the order of `road_marks`.
        marked = [mark.links for mark in road_marks(network)]
        is_main = network.of_class(*drawing.MAIN_ROADS)
        arrays["road.rank"] = np.select(marked, 2 + np.arange(len(marked)), is_main)
        arrays["road.ford"] = np.flatnonzero(network.ford)
    for number, case in enumerate(cases):
        if len((land := drawing.search_area_rings(case)).degrees):
            arrays |= _pixels(f"land{number}", land.degrees) | {f"land{number}.first+": land.first}
    return {name: values.astype(np.int32) for name, values in arrays.items()}


def road_styles(outcome: Outcome) -> list[Row]:
    """Return the label, colour, width and dashes of each kind of special road."""
    marks = road_marks(outcome.network) if outcome.network else []
    return [
        {
            "label": mark.label,
            "colour": mark.colour,
            "width": 1.6 * mark.width,
            "dashes": mark.dashes,
        }
        for mark in marks
    ]


def _pixels(name: str, degrees: Array) -> dict[str, Array]:
    """Return the x and y of points, in Web Mercator pixels.

    `degrees` has the shape (points, 2), and gives each longitude and latitude.
    """
    size = 256 * 2**ZOOM
    x = (degrees[:, 0] / 360 + 0.5) * size
    y = (0.5 - np.arcsinh(np.tan(np.radians(degrees[:, 1]))) / (2 * np.pi)) * size
    return {f"{name}.x+": x.round(), f"{name}.y+": y.round()}
