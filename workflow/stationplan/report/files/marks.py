"""The districts and the sites on a printed map, with their ids."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import path as mpath
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.plane import Plane
from stationplan.report.files import drawing
from stationplan.report.files.basemap import path_codes
from stationplan.report.files.drawing import INK
from stationplan.report.files.lettering import Lettering, printable
from stationplan.results.case import Case, Row
from stationplan.words import Terms

_MOST_LABELLED = 60  # districts, or sites of one role
_GREY = "#66717d"
_STYLES: dict[str, dict[str, Any]] = {
    "existing": {"marker": "s", "markerfacecolor": INK, "markeredgecolor": "white"},
    "closed": {"marker": "X", "markerfacecolor": "#777777", "markeredgecolor": "white"},
    "new": {"marker": "o", "markerfacecolor": "#c2185b", "markeredgecolor": "white"},
    "unused": {"marker": "o", "markerfacecolor": "white", "markeredgecolor": _GREY},
}


@dataclass
class Districts:
    """Outlines, and a disc for each district that has none. All is in metres."""

    places: Places
    centres: Array  # (districts, 2)
    rings: drawing.Rings
    corners: Array  # (corners, 2) of the rings

    @classmethod
    def of(cls, places: Places, centre: str, plane: Plane) -> "Districts":
        rings = drawing.district_rings(places)
        centres = plane.metres(places.districts[f"{centre}_lon"], places.districts[f"{centre}_lat"])
        return cls(places, centres, rings, plane.metres(*rings.degrees.T))

    @property
    def is_disc(self) -> Array:
        return ~np.isin(np.arange(len(self.centres)), self.rings.district)

    @property
    def radius(self) -> Array:
        """(districts,) of each disc in points, by its demand."""
        weight = self.places.districts["weight"].to_numpy()
        area = (0.5 + weight / weight.max()) * min(450, 30_000 / len(weight))
        return np.where(self.is_disc, np.sqrt(area) / 2, 0)

    @property
    def are_few(self) -> bool:
        return len(self.centres) <= _MOST_LABELLED and not self.places.facts.gridded

    def draw(self, axes: Any, colouring: drawing.Colouring) -> list[Any]:
        """Draw them in their colours, and return the legend's entries."""
        band = colouring.band
        codes = path_codes(self.rings)
        corner_band = np.repeat(band[self.rings.district], np.diff(self.rings.first))
        border = 0 if self.places.facts.gridded else 0.6
        handles = []
        for number, colour in enumerate(colouring.colours):
            if (in_band := corner_band == number).any():
                path = mpath.Path(self.corners[in_band], codes[in_band])
                axes.add_artist(
                    PathPatch(path, facecolor=colour, edgecolor="white", linewidth=border)
                )
            if number < len(colouring.labels) - 1 or (band == number).any():
                handles.append(Patch(facecolor=colour, label=colouring.labels[number]))
        discs = np.flatnonzero(self.is_disc)
        discs = discs[np.argsort(-self.radius[discs], kind="stable")]  # none hides a smaller one
        axes.scatter(
            *self.centres[discs].T,
            s=(2 * self.radius[discs]) ** 2,
            color=np.array(colouring.colours)[band[discs]],
            edgecolors="white",
            zorder=2.5,
        )
        return handles

    def join_to_sites(self, axes: Any, case: Case, plane: Plane, terms: Terms) -> list[Any]:
        """Draw a line from each of a few discs to its nearest open site."""
        joined = np.flatnonzero(self.is_disc & (case.nearest >= 0))
        if not (self.are_few and len(joined)):
            return []
        site_xy = plane.metres(self.places.sites["lon"], self.places.sites["lat"])
        style: dict[str, Any] = {"color": "#c2185b", "alpha": 0.45, "linewidth": 0.7}
        for district in joined:
            axes.plot(
                *np.array([self.centres[district], site_xy[case.nearest[district]]]).T, **style
            )
        return [Line2D([], [], label=f"Nearest {printable(terms.station)}", **style)]

    def label(self, lettering: Lettering) -> None:
        """Write the ids of a few districts, on their discs if they can; and keep those clear."""
        ids = [printable(text) for text in self.places.districts["id"]] if self.are_few else []
        crowded = [
            district
            for district, text in enumerate(ids)
            if text and not lettering.write_at(text, self.centres[district], "plain", 7.5, INK)
        ]
        radius = self.radius
        lettering.reserve(self.centres[self.is_disc], radius[self.is_disc])
        for district in crowded:
            lettering.write_beside(
                [ids[district]], self.centres[district], radius[district], "plain", 7.5, INK, True
            )


@dataclass
class Sites:
    """The plan's sites and, where the candidates are few, those that it does not use."""

    rows: list[Row]  # with site_id, name, role, order, lon and lat
    xy: Array  # (sites, 2) metres

    @classmethod
    def of(cls, case: Case, places: Places, plane: Plane, districts: Districts) -> "Sites":
        rows = [
            site
            for site in case.sites
            if site["lat"] is not None and not _is_idle_and_far(site, plane, districts)
        ]
        candidates = places.sites[~places.sites["existing"]].rename(columns={"id": "site_id"})
        if len(candidates) <= _MOST_LABELLED:
            unused = ~candidates["site_id"].isin([site["site_id"] for site in rows])
            spare = candidates[unused & candidates["lat"].notna()].assign(role="unused", order=None)
            rows += spare.to_dict("records")
        return cls(rows, plane.metres([row["lon"] for row in rows], [row["lat"] for row in rows]))

    def _with_role(self, role: str) -> list[int]:
        return [i for i, row in enumerate(self.rows) if row["role"] == role]

    def _width(self, role: str) -> float:
        """Return that of a role's marks, in points."""
        if len(self._with_role(role)) > _MOST_LABELLED:
            return 4.5
        if any(self.rows[i]["order"] for i in self._with_role(role)):
            return 14
        return {"unused": 5.5, "new": 10}.get(role, 9)

    def draw(self, axes: Any, lettering: Lettering, terms: Terms) -> list[Any]:
        """Draw the marks, numbered only where there is a building order; return the legend's."""
        handles = []
        for role, style in _STYLES.items():
            if not (members := self._with_role(role)):
                continue
            width = self._width(role)
            axes.plot(*self.xy[members].T, linestyle="", markersize=width, zorder=3, **style)
            lettering.reserve(self.xy[members], width / 2)
            label = f"{role.capitalize()} {printable(terms.station)}"
            if role == "unused":
                label = "Other candidate"
            numbered = [i for i in members if self.rows[i]["order"] and width > 10]
            for i in numbered:
                number = str(self.rows[i]["order"])
                text: dict[str, Any] = {"size": 8, "weight": "bold", "color": "white", "zorder": 4}
                axes.text(*self.xy[i], number, ha="center", va="center_baseline", **text)
            if numbered:
                label += ", in order"
            handles.append(
                Line2D([], [], linestyle="", markersize=min(width, 9), label=label, **style)
            )
        return handles

    def label(self, lettering: Lettering) -> None:
        """Write each one's id, and its name too where there is room."""
        for role in ("new", "closed", "existing", "unused"):
            members = self._with_role(role)
            if len(members) > _MOST_LABELLED:
                continue
            radius = self._width(role) / 2
            for i in members:
                if role == "unused" and (text := printable(self.rows[i]["site_id"])):
                    lettering.write_beside([text], self.xy[i], radius, "plain", 6.5, _GREY, True)
                elif texts := _labels(self.rows[i], with_name=len(members) <= 20):
                    lettering.write_beside(texts, self.xy[i], radius, "bold", 7.5, INK, True)


def _is_idle_and_far(site: Row, plane: Plane, districts: Districts) -> bool:
    """Return whether a station serves nobody, and would shrink the districts to fit on the map."""
    if site["role"] != "existing" or site["weight_served"]:
        return False
    low = districts.centres.min(axis=0)
    high = districts.centres.max(axis=0)
    xy = plane.metres([site["lon"]], [site["lat"]])[0]
    return bool(np.maximum(low - xy, xy - high).max() > max((high - low).max() / 4, 1000))


def _labels(site: Row, with_name: bool) -> list[str]:
    """Return what a site may be labelled, from the longest."""
    site_id = printable(site["site_id"], "bold")
    name = drawing.shortened(printable(site["name"], "bold"))
    if name and (not site_id or site_id.startswith("osm-")):  # which is no id of the user's
        return [name]
    if name and with_name and name != site_id:
        return [f"{site_id} {name}", site_id]
    return [site_id] if site_id else []
