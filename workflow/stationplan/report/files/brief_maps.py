"""The brief's maps: today beside the plan, and a close-up of each of the first few new sites.

The brief prints each map at the width at which it is drawn here, so no label is under 8 points.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure

from stationplan.arrays import Array
from stationplan.report.files import drawing, paper
from stationplan.report.files.district_marks import DistrictShapes
from stationplan.report.files.lettering import printable
from stationplan.report.files.map_sheet import MapSheet, Size, plane_of
from stationplan.report.files.site_marks import (
    STYLES,
    draw_search_areas,
    is_idle_and_far,
    metres_of,
)
from stationplan.report.text.brief_actions import (
    added_units,
    close_ups,
    letters,
    sites_as_they_stand,
)
from stationplan.results.case import Case, Row
from stationplan.results.outcome import Outcome
from stationplan.roads.network import Network

DOTS_AN_INCH = 200  # enough for print, and the brief stays small enough to send
TEXT_SIZE = 8
_POINTS_A_MM = 72 / 25.4
_HALF_PAGE = Size(87 * _POINTS_A_MM, (0.6, 0.95), most_links=8000)  # brief.css has the widths too
_CLOSE_UP = Size(57 * _POINTS_A_MM, (0.8, 0.8))
_MARK = 12  # the width of a new site's mark, in points
_MOST_NAMED_STATIONS = 10
_MOST_FULL_MARKS = 26  # with more sites of one role, their marks are drawn small
_SAFER_SITE: dict[str, Any] = {"marker": "D", "color": "white", "markeredgecolor": drawing.INK}


def brief_maps(outcome: Outcome) -> Iterator[tuple[str, Figure]]:
    """Yield each map of the brief with its name: `today`, `plan`, `land_A`, `land_B` and so on."""
    run = outcome.briefed
    case = outcome.main(run)
    today = outcome.today_for(run)
    plane = plane_of(outcome.places, outcome.network)
    districts = DistrictShapes.of(outcome.places, case.summary["centre"], plane)
    districts = replace(districts, disc_scale=_HALF_PAGE.width / paper.WIDTH)
    sites = [
        site
        for site in sites_as_they_stand(case)
        if site["lat"] is not None and not is_idle_and_far(site, plane, districts)
    ]
    shown = np.vstack([districts.centres, districts.corners, metres_of(sites, plane)])

    def sheet_of(coloured_by: Case) -> MapSheet:
        sheet = MapSheet(outcome.places, outcome.network, shown, _HALF_PAGE)
        districts.draw(sheet.axes, drawing.in_plain_words(coloured_by, case.limit))
        if districts.are_few:
            is_disc = districts.is_disc
            sheet.lettering.reserve(districts.centres[is_disc], districts.radius[is_disc] / 2)
        return sheet

    sheet = sheet_of(today)
    stations = [site for site in today.sites if site["lat"] is not None]
    _draw_sites(sheet, stations, metres_of(stations, plane), {}, {})
    yield "today", sheet.without_a_caption(6, TEXT_SIZE)
    if run.is_today:
        return

    sheet = sheet_of(case)
    draw_search_areas(sheet.axes, case, plane)
    if safer := outcome.safer_plan:
        placed = [site for site in outcome.main(safer).role("new") if site["lat"] is not None]
        xy = metres_of(placed, plane)
        sheet.axes.plot(*xy.T, linestyle="", markersize=6, zorder=2.9, **_SAFER_SITE)
        sheet.lettering.reserve(xy, 4)
    _draw_sites(sheet, sites, metres_of(sites, plane), letters(case), added_units(case, today))
    yield "plan", sheet.without_a_caption(6, TEXT_SIZE)
    for letter, site in close_ups(case).items():
        assert outcome.network
        yield f"land_{letter}", _close_up(outcome, outcome.network, case, site)


def _draw_sites(
    sheet: MapSheet, sites: list[Row], xy: Array, letter_of: dict[str, str], added: dict[str, int]
) -> None:
    """Draw the sites, with a letter in each new site. Then label the stations and their changes.

    Args:
        sheet: The map.
        sites: The sites' rows of sites.csv.
        xy: (sites, 2) their positions, in metres.
        letter_of: The letter of each new site, by its id.
        added: The units that each site gains or loses, by its id.
    """
    roles = np.array([site["role"] for site in sites])
    for role in ("existing", "closed", "new"):
        width = {"existing": 6.5, "closed": 10, "new": _MARK}[role]
        width = width if (roles == role).sum() <= _MOST_FULL_MARKS else 3.5
        marks = xy[roles == role]
        style: dict[str, Any] = STYLES[role] | {"markersize": width, "markeredgewidth": 0.7}
        sheet.axes.plot(*marks.T, linestyle="", zorder=3, **style)
        sheet.lettering.reserve(marks, width / 2)
    are_few = (roles != "new").sum() <= _MOST_NAMED_STATIONS
    labels = []
    for site, at in zip(sites, xy, strict=True):
        if not sheet.axes.viewLim.contains(*at):
            continue
        if letter := letter_of.get(site["site_id"]):
            style = {"size": TEXT_SIZE, "weight": "bold", "color": "white", "zorder": 4}
            sheet.axes.text(at[0], at[1], letter, ha="center", va="center_baseline", **style)
        units = added.get(site["site_id"], 0)
        change = f"{units:+} {'vehicle' if abs(units) == 1 else 'vehicles'}" if units else ""
        change = "closes" if site["role"] == "closed" else change
        name = ""
        if site["role"] != "new" and (are_few or change):
            name = drawing.shortened(printable(site["name"] or site["site_id"], "bold"))
        if texts := [text for text in (f"{name} {change}".strip(), change) if text]:
            labels.append((texts, at, bool(change)))
    for texts, at, _ in sorted(labels, key=lambda label: not label[2]):  # changes come first
        sheet.lettering.write_beside(texts, at, 6, "bold", TEXT_SIZE, drawing.INK, insist=True)


def _close_up(outcome: Outcome, network: Network, case: Case, site: Row) -> Figure:
    """Return a small map of the search area of one new site."""
    area = case.search_areas[site["site_id"]]
    xy = metres_of([site], network.plane)
    land = network.plane.flatten(case.search_land[site["site_id"]])
    corners = shapely.get_coordinates(land)
    corners = corners[np.hypot(*(corners - xy).T) <= area["reach_m"] + 100]
    sheet = MapSheet(outcome.places, network, np.vstack([corners, xy - 250, xy + 250]), _CLOSE_UP)
    only_this = replace(case, search_areas={site["site_id"]: area})
    draw_search_areas(sheet.axes, only_this, network.plane)
    sites = [other for other in sites_as_they_stand(case) if other["lat"] is not None]
    _draw_sites(sheet, sites, metres_of(sites, network.plane), letters(case), {})
    sheet.lettering.reserve(corners[:: len(corners) // 150 + 1], 0.5)  # so no name hides the land
    in_view = network.links_within(*sheet.axes.viewLim.get_points())
    for street in area["streets"]:
        name = drawing.shortened(printable(street))
        if not name:
            continue
        links = in_view & (network.name == network.names.index(street))
        points = network.xy[links[network.point_link]]
        # Write the name on its street, at the nearest point to the site that has room.
        distance_m = np.hypot(*(points - xy).T)
        for point in points[np.argsort(distance_m)]:
            if sheet.lettering.write_at(name, point, "plain", TEXT_SIZE, drawing.INK):
                break
    return sheet.without_a_caption(2, TEXT_SIZE)
