"""Draw the sites on a printed map, with their ids, and their building order or their units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.plane import Plane
from stationplan.report.files import drawing
from stationplan.report.files.basemap import path_codes
from stationplan.report.files.district_marks import DistrictShapes
from stationplan.report.files.drawing import GREY, INK
from stationplan.report.files.lettering import Lettering, printable
from stationplan.report.files.paper import SMALLEST
from stationplan.results.case import Case, Row
from stationplan.words import Terms

# with more sites of one role, such as 'new', their marks are small and unlabelled
_MOST_LABELLED = 60
_NUMBERED_WIDTH = 12  # points
_CANDIDATES = {"candidate": "Candidate site", "unused": "Other candidate"}
STYLES: dict[str, dict[str, Any]] = {
    "existing": {"marker": "s", "markerfacecolor": INK, "markeredgecolor": "white"},
    "closed": {"marker": "X", "markerfacecolor": "#777777", "markeredgecolor": "white"},
    "new": {"marker": "o", "markerfacecolor": "#c2185b", "markeredgecolor": "white"},
    "candidate": {"marker": "^", "markerfacecolor": "white", "markeredgecolor": "#c2185b"},
    "unused": {"marker": "o", "markerfacecolor": "white", "markeredgecolor": GREY},
}


@dataclass
class Sites:
    """The sites to draw: those of a plan and, if there are few candidates, the unused ones."""

    rows: list[Row]  # with site_id, name, role, lon and lat; in a plan, also order and units
    xy: Array  # (sites, 2) metres
    number: str = "order"  # the field that is written in each mark, where a site has it

    @classmethod
    def of(cls, case: Case, places: Places, plane: Plane, districts: DistrictShapes) -> "Sites":
        """Return the sites of the plan `case`, with their positions on the map's `plane`."""
        rows = [
            site
            for site in case.sites
            if site["lat"] is not None and not is_idle_and_far(site, plane, districts)
        ]
        candidates = places.sites[~places.sites["existing"]].rename(columns={"id": "site_id"})
        if len(candidates) <= _MOST_LABELLED:
            unused = ~candidates["site_id"].isin([site["site_id"] for site in rows])
            spare = candidates[unused & candidates["lat"].notna()].assign(role="unused", units=0)
            rows += spare.to_dict("records")
        has_order = any(site["order"] for site in case.sites)
        counts_units = "units" in case.summary or any(site["units"] > 1 for site in case.sites)
        return cls(
            rows, metres_of(rows, plane), "units" if counts_units and not has_order else "order"
        )

    @classmethod
    def before_any_plan(cls, places: Places, plane: Plane) -> "Sites":
        """Return every station and every candidate."""
        sites = places.sites.dropna(subset=["lon", "lat"]).rename(columns={"id": "site_id"})
        rows = sites.assign(role=np.where(sites["existing"], "existing", "candidate")).to_dict(
            "records"
        )
        return cls(rows, metres_of(rows, plane))

    def _with_role(self, role: str) -> list[int]:
        return [i for i, row in enumerate(self.rows) if row["role"] == role]

    def _width(self, role: str) -> float:
        """Return the width in points of the marks of the sites with this role."""
        if len(self._with_role(role)) > _MOST_LABELLED:
            return 3.5
        if any(self.rows[i].get(self.number) for i in self._with_role(role)):
            return _NUMBERED_WIDTH
        return {"unused": 4.5, "new": 8.5}.get(role, 7.5)

    def draw(self, axes: Any, lettering: Lettering, terms: Terms) -> list[Any]:
        """Draw the marks on `axes`, each with any number inside. Return the legend's entries."""
        handles = []
        for role, style in STYLES.items():
            if not (members := self._with_role(role)):
                continue
            width = self._width(role)
            style = style | {"markeredgewidth": min(width / 8, 1)}
            axes.plot(*self.xy[members].T, linestyle="", markersize=width, zorder=3, **style)
            lettering.reserve(self.xy[members], width / 2)
            label = _CANDIDATES.get(role, f"{role.capitalize()} {printable(terms.station)}")
            numbered = members if width == _NUMBERED_WIDTH else []
            for i in numbered:
                number = str(self.rows[i][self.number] or "")
                text: dict[str, Any] = {
                    "size": 7.5,
                    "weight": "bold",
                    "color": "white",
                    "zorder": 4,
                }
                axes.text(*self.xy[i], number, ha="center", va="center_baseline", **text)
            if numbered:
                label += ", in order" if self.number == "order" else " (units)"
            handles.append(
                Line2D(
                    [], [], linestyle="", markersize=min(max(width, 4.5), 8), label=label, **style
                )
            )
        return handles

    def label(self, lettering: Lettering) -> int:
        """Write each site's id, with its name if there is room. Return how many were labelled."""
        written = 0
        for role in ("new", "closed", "existing", "candidate", "unused"):
            members = self._with_role(role)
            if len(members) > _MOST_LABELLED:
                continue
            radius = self._width(role) / 2
            for i in members:
                xy = self.xy[i]
                if role == "unused" and (text := printable(self.rows[i]["site_id"])):
                    written += lettering.write_beside(
                        [text], xy, radius, "plain", SMALLEST, GREY, True
                    )
                elif texts := _labels(self.rows[i], with_name=len(members) <= 12):
                    written += lettering.write_beside(
                        texts, xy, radius, "bold", SMALLEST, INK, True
                    )
        return written


def draw_search_areas(axes: Any, case: Case, plane: Plane) -> list[Any]:
    """Draw the search areas of a plan's new sites on `axes`, and return the legend's entry."""
    rings = drawing.search_area_rings(case)
    if not len(rings.degrees):
        return []
    colour = drawing.SEARCH_AREA_COLOUR
    style: dict[str, Any] = {"facecolor": f"{colour}55", "edgecolor": colour, "linewidth": 0.5}
    outline = Path(plane.metres(*rings.degrees.T), path_codes(rings))
    axes.add_artist(PathPatch(outline, zorder=2.6, **style))
    return [Patch(label="Where to look for land", **style)]


def metres_of(rows: list[Row], plane: Plane) -> Array:
    """Return the position in metres of each row, from its `lon` and `lat`.

    The shape is (rows, 2).
    """
    return plane.metres([row["lon"] for row in rows], [row["lat"] for row in rows])


def is_idle_and_far(site: Row, plane: Plane, districts: DistrictShapes) -> bool:
    """Return whether a station serves no demand, and lies far outside the districts.

    A map leaves such a station out, because the districts would otherwise be drawn too small.
    """
    if site["role"] != "existing" or site["weight_served"]:
        return False
    low = districts.centres.min(axis=0)
    high = districts.centres.max(axis=0)
    xy = plane.metres([site["lon"]], [site["lat"]])[0]
    return bool(np.maximum(low - xy, xy - high).max() > max((high - low).max() / 4, 1000))


def _labels(site: Row, with_name: bool) -> list[str]:
    """Return the versions of a site's label, the longest first."""
    site_id = printable(site["site_id"], "bold")
    name = drawing.shortened(printable(site["name"], "bold"))
    # an OSM id means nothing to the reader
    if name and (not site_id or site_id.startswith("osm-")):
        return [name]
    if name and with_name and name != site_id:
        return [f"{site_id} {name}", site_id]
    return [site_id] if site_id else []
