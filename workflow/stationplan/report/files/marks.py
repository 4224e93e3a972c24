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
from stationplan.report.files.lettering import Lettering, printable, width_of
from stationplan.report.files.paper import SMALLEST
from stationplan.results.case import Case, Row
from stationplan.words import Terms

_MOST_LABELLED = 60  # districts, or sites of one role
_NUMBERED_WIDTH = 12  # points
_GREY = "#4b5561"
_HATCHED: dict[str, Any] = {"hatch": "/////", "edgecolor": "#777777"}
_CANDIDATES = {"candidate": "Candidate site", "unused": "Other candidate"}
_STYLES: dict[str, dict[str, Any]] = {
    "existing": {"marker": "s", "markerfacecolor": INK, "markeredgecolor": "white"},
    "closed": {"marker": "X", "markerfacecolor": "#777777", "markeredgecolor": "white"},
    "new": {"marker": "o", "markerfacecolor": "#c2185b", "markeredgecolor": "white"},
    "candidate": {"marker": "^", "markerfacecolor": "white", "markeredgecolor": "#c2185b"},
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
        area = (0.5 + weight / weight.max()) * min(330, 16_000 / len(weight))
        return np.where(self.is_disc, np.sqrt(area) / 2, 0)

    @property
    def are_few(self) -> bool:
        return len(self.centres) <= _MOST_LABELLED

    def draw(self, axes: Any, colouring: drawing.Colouring, border: str | None = None) -> list[Any]:
        """Draw them in their colours, and return the legend's entries.

        The squares of a fine grid have no borders, unless `border` gives a colour.
        """
        band = colouring.band
        codes = path_codes(self.rings)
        corner_band = np.repeat(band[self.rings.district], np.diff(self.rings.first))
        handles = []
        for number, colour in enumerate(colouring.colours):
            is_last = number == len(colouring.colours) - 1
            style: dict[str, Any] = {"facecolor": colour, "linewidth": 0} | (
                _HATCHED if is_last else {}
            )
            if (in_band := corner_band == number).any():
                axes.add_artist(
                    PathPatch(mpath.Path(self.corners[in_band], codes[in_band]), **style)
                )
            if not is_last or (band == number).any():
                handles.append(Patch(label=colouring.labels[number], **style))
        if border or self.are_few or not self.places.facts.gridded:
            self.draw_borders(axes, border or "white")
        self._draw_discs(axes, colouring)
        return handles

    def _draw_discs(self, axes: Any, colouring: drawing.Colouring) -> None:
        band = colouring.band
        discs = np.flatnonzero(self.is_disc)
        discs = discs[np.argsort(-self.radius[discs], kind="stable")]  # none hides a smaller one
        is_last = band[discs] == len(colouring.colours) - 1
        for some, hatch in ((discs[~is_last], None), (discs[is_last], _HATCHED["hatch"])):
            if len(some):
                axes.scatter(
                    *self.centres[some].T,
                    s=(2 * self.radius[some]) ** 2,
                    color=np.array(colouring.colours)[band[some]],
                    hatch=hatch,
                    edgecolors=_GREY,
                    linewidths=0.4,
                    zorder=2.5,
                )

    def draw_borders(self, axes: Any, colour: str) -> None:
        """Draw the outlines over the water and the roads, which many borders follow."""
        if len(self.corners):
            lines = mpath.Path(self.corners, path_codes(self.rings))
            width = 1.2 if self.are_few else 0.4
            axes.add_artist(PathPatch(lines, fill=False, color=colour, linewidth=width, zorder=2.2))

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

    def label(self, lettering: Lettering, most: int = _MOST_LABELLED) -> int:
        """Write the ids, unless there are over `most` districts. Return how many had room.

        An id stands on its district's centre if it can. The discs are then kept clear.
        """
        ids = self._ids(lettering, most)
        crowded = {
            district: text
            for district, text in ids.items()
            if not lettering.write_at(text, self.centres[district], "plain", self._size, INK)
        }
        radius = self.radius
        lettering.reserve(self.centres[self.is_disc], radius[self.is_disc])
        return len(ids) - len(crowded) + self._write_beside(lettering, crowded, radius)

    def label_beside(self, lettering: Lettering, radius: float, most: int) -> int:
        """Write the ids beside marks of this radius on the centres. Return how many had room."""
        lettering.reserve(self.centres, radius)
        return self._write_beside(
            lettering, self._ids(lettering, most), np.full(len(self.centres), radius)
        )

    def _ids(self, lettering: Lettering, most: int) -> dict[int, str]:
        """Return the ids to write. An id that is wider than its square would name a neighbour."""
        if len(self.centres) > most:
            return {}
        ids = [printable(text) for text in self.places.districts["id"]]
        if self.places.facts.gridded and not self.are_few:
            east = self.corners[:, 0]
            starts = self.rings.first[:-1]
            side_m = (np.maximum.reduceat(east, starts) - np.minimum.reduceat(east, starts)).max()
            widest = max(width_of(text, "plain", self._size) for text in ids)
            ids = ids if widest + 2 < side_m * lettering.points_a_metre else []
        return {district: text for district, text in enumerate(ids) if text}

    @property
    def _size(self) -> float:
        return 7.5 if self.are_few else SMALLEST

    def _write_beside(self, lettering: Lettering, ids: dict[int, str], radius: Array) -> int:
        """Return how many had room."""
        return sum(
            lettering.write_beside(
                [text], self.centres[district], radius[district], "plain", self._size, INK, True
            )
            for district, text in ids.items()
        )

    @property
    def about_the_discs(self) -> str:
        return "A disc is a district, sized by its demand." if self.is_disc.any() else ""


@dataclass
class Sites:
    """The plan's sites and, where the candidates are few, those that it does not use."""

    rows: list[Row]  # with site_id, name, role, lon and lat; in a plan, also order and units
    xy: Array  # (sites, 2) metres
    number: str = "order"  # the field that is written in each mark, where a site has it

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
            spare = candidates[unused & candidates["lat"].notna()].assign(role="unused", units=0)
            rows += spare.to_dict("records")
        has_order = any(site["order"] for site in case.sites)
        counts_units = "units" in case.summary or any(site["units"] > 1 for site in case.sites)
        return cls(rows, _xy(rows, plane), "units" if counts_units and not has_order else "order")

    @classmethod
    def before_any_plan(cls, places: Places, plane: Plane) -> "Sites":
        """Return every station and every candidate."""
        sites = places.sites.dropna(subset=["lon", "lat"]).rename(columns={"id": "site_id"})
        rows = sites.assign(role=np.where(sites["existing"], "existing", "candidate")).to_dict(
            "records"
        )
        return cls(rows, _xy(rows, plane))

    def _with_role(self, role: str) -> list[int]:
        return [i for i, row in enumerate(self.rows) if row["role"] == role]

    def _width(self, role: str) -> float:
        """Return that of a role's marks, in points."""
        if len(self._with_role(role)) > _MOST_LABELLED:
            return 3.5
        if any(self.rows[i].get(self.number) for i in self._with_role(role)):
            return _NUMBERED_WIDTH
        return {"unused": 4.5, "new": 8.5}.get(role, 7.5)

    def draw(self, axes: Any, lettering: Lettering, terms: Terms) -> list[Any]:
        """Draw the marks, with any building order or units in them. Return the legend's entries."""
        handles = []
        for role, style in _STYLES.items():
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
        """Write each one's id, and its name too where there is room. Return how many had room."""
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
                        [text], xy, radius, "plain", SMALLEST, _GREY, True
                    )
                elif texts := _labels(self.rows[i], with_name=len(members) <= 12):
                    written += lettering.write_beside(
                        texts, xy, radius, "bold", SMALLEST, INK, True
                    )
        return written


def _xy(rows: list[Row], plane: Plane) -> Array:
    return plane.metres([row["lon"] for row in rows], [row["lat"] for row in rows])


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
