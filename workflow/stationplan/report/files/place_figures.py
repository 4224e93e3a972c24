"""The maps of a study's sites, districts and centres, like Figures 5.1 to 5.5 of Kuma's thesis."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from stationplan.config.stage_keys import FigureKeys
from stationplan.places.places import Places
from stationplan.report.files import drawing
from stationplan.report.files.district_marks import DistrictShapes, centres_in_metres
from stationplan.report.files.map_sheet import MapSheet, plane_of
from stationplan.report.files.paper import Words
from stationplan.report.files.site_marks import Sites
from stationplan.roads.network import Network
from stationplan.words import counted, sentences

_MOST_IDS = 400  # the most districts whose ids can fit on a map that is 15 cm wide
_BORDER = "#3b1466"  # darker than any road, also in grey
_WHAT_A_CENTRE_IS = {
    "geographic": "The geographic centre is the middle of a district.",
    "demand": (
        "The demand centre is the mean position of a district's demand. Where no such position is "
        "known, it is the geographic centre."
    ),
    "weighted": (
        "The weighted centre is (1 - P) × the geographic centre + P × the demand centre, where P "
        "is the district's share of all demand."
    ),
}


def sites_figure(city: FigureKeys, places: Places, network: Network | None) -> Figure:
    """Return the map of all stations and candidates. `network` is None if there are no roads."""
    plane = plane_of(places, network)
    districts = DistrictShapes.of(places, "geographic", plane)
    sites = Sites.before_any_plan(places, plane)
    sheet = MapSheet(places, network, np.vstack([districts.centres, districts.corners, sites.xy]))
    handles = sites.draw(sheet.axes, sheet.lettering, city.terms)
    if not network:  # with no roads, only the districts show where the city is
        districts.draw_borders(sheet.axes, "#9aa3ad")
        dots = districts.centres[districts.is_disc]
        if len(dots):
            handles += sheet.axes.plot(*dots.T, ".", color="#9aa3ad", label="District's centre")
    unlabelled = len(places.sites) - sites.label(sheet.lettering)
    counts = places.counts
    stations = counted(counts["stations"], f"existing {city.terms.station}")
    words = Words(
        city.title or city.name,
        "the sites",
        f"{stations} and {counted(counts['candidates'], 'candidate site')}",
        _note_on_missing_labels(unlabelled, "site"),
    )
    return sheet.finished(words, handles)


def districts_figure(city: FigureKeys, places: Places, network: Network | None) -> Figure:
    """Return the map of the districts with their ids. `network` is None if there are no roads."""
    districts = DistrictShapes.of(places, "geographic", plane_of(places, network))
    sheet = MapSheet(places, network, np.vstack([districts.centres, districts.corners]))
    has_no_demand = places.districts["weight"].to_numpy() == 0
    colouring = drawing.Colouring(
        has_no_demand.astype(int), ("#e9e1cd", "#ffffff"), ["District", "District with no demand"]
    )
    handles = districts.draw(sheet.axes, colouring, _BORDER)
    if len(districts.corners):
        handles.append(Line2D([], [], color=_BORDER, linewidth=1.2, label="Border"))
    unlabelled = len(places.districts) - districts.label(sheet.lettering, _MOST_IDS)
    result = counted(len(places.districts), "district")
    if city.grid_m:
        result += f", on a grid of {city.grid_m:,g} m"
    credit = sentences(districts.about_the_discs, _note_on_missing_labels(unlabelled, "district"))
    words = Words(city.title or city.name, "the districts", result, credit)
    return sheet.finished(words, handles, place_names=districts.are_few)


def centres_figure(
    city: FigureKeys, places: Places, network: Network | None, centre: str
) -> Figure:
    """Return the map of the districts' centres of the kind `centre`, such as 'geographic'."""
    plane = plane_of(places, network)
    districts = DistrictShapes.of(places, centre, plane)
    # Each kind of centre has the same frame, so that a reader can compare the figures.
    frame = [centres_in_metres(places, kind, plane) for kind in city.centres]
    sheet = MapSheet(places, network, np.vstack([*frame, districts.corners]))
    districts.draw_borders(sheet.axes, _BORDER)
    width = 5 if districts.are_few else float(np.clip(50 / len(districts.centres) ** 0.5, 1, 3))
    mark: dict[str, Any] = {
        "marker": "o",
        "linestyle": "",
        "color": "#c2185b",
        "markeredgewidth": 0,
    }
    sheet.axes.plot(*districts.centres.T, markersize=width, zorder=3, **mark)
    written = districts.label_beside(sheet.lettering, width / 2, _MOST_IDS)
    words = Words(
        city.title or city.name,
        f"the {centre} centres",
        _WHAT_A_CENTRE_IS[centre],
        _note_on_missing_labels(len(places.districts) - written, "district"),
    )
    handles = [Line2D([], [], markersize=5, label=f"{centre.capitalize()} centre", **mark)]
    return sheet.finished(words, handles, place_names=False)


def _note_on_missing_labels(count: int, noun: str) -> str:
    if not count:
        return ""
    return f"The map has no room to label {counted(count, noun)}. all_{noun}s.csv has every id."
