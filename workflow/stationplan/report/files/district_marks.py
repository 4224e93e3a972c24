"""Draw the districts on a printed map, with their borders and their ids."""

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
from stationplan.results.case import Case
from stationplan.words import Terms

_MOST_LABELLED = 60  # up to this many districts get ids and thick borders
_HATCHED: dict[str, Any] = {"hatch": "/////", "edgecolor": "#777777"}
# The hatch's lines are this many points apart. A narrower disc can't show the pattern, and is not
# hatched, since matplotlib takes a millisecond to hatch each disc.
_HATCH_SPACING = 2.4


def centres_in_metres(places: Places, centre: str, plane: Plane) -> Array:
    """Return the position of each district's centre of this kind. The shape is (districts, 2)."""
    return plane.metres(places.districts[f"{centre}_lon"], places.districts[f"{centre}_lat"])


@dataclass
class DistrictShapes:
    """The districts' outlines, and a disc for each district that has no outline.

    Positions are in metres on the map's plane, and sizes on paper are in points.
    """

    places: Places
    centres: Array  # (districts, 2)
    rings: drawing.Rings
    corners: Array  # (corners, 2) the points of all rings
    disc_scale: float = 1  # under 1 for a map that is narrower than 15 cm

    @classmethod
    def of(cls, places: Places, centre: str, plane: Plane) -> "DistrictShapes":
        """Return the shapes of the city's districts, with centres of the kind `centre`."""
        rings = drawing.district_rings(places)
        centres = centres_in_metres(places, centre, plane)
        return cls(places, centres, rings, plane.metres(*rings.degrees.T))

    @property
    def is_disc(self) -> Array:
        """Whether each district has no outline, and so is drawn as a disc.

        The shape is (districts,).
        """
        return ~np.isin(np.arange(len(self.centres)), self.rings.district)

    @property
    def radius(self) -> Array:
        """Each disc's radius in points, which grows with its demand; 0 if no disc.

        The shape is (districts,).
        """
        weight = self.places.districts["weight"].to_numpy()
        area = (0.5 + weight / weight.max()) * min(330, 16_000 / len(weight))
        return np.where(self.is_disc, self.disc_scale * np.sqrt(area) / 2, 0)

    @property
    def are_few(self) -> bool:
        return len(self.centres) <= _MOST_LABELLED

    def draw(self, axes: Any, colouring: drawing.Colouring, border: str | None = None) -> list[Any]:
        """Draw the districts on `axes` in their colours, and return the legend's entries.

        The squares of a fine grid get no borders, unless `border` gives a colour.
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
        discs = discs[np.argsort(-self.radius[discs], kind="stable")]  # draw the largest first
        is_last = band[discs] == len(colouring.colours) - 1
        is_hatched = is_last & (2 * self.radius[discs] >= _HATCH_SPACING)
        for some, hatch in ((discs[~is_hatched], None), (discs[is_hatched], _HATCHED["hatch"])):
            if len(some):
                axes.scatter(
                    *self.centres[some].T,
                    s=(2 * self.radius[some]) ** 2,
                    color=np.array(colouring.colours)[band[some]],
                    hatch=hatch,
                    edgecolors=drawing.GREY,
                    linewidths=0.4,
                    zorder=2.5,
                )

    def draw_borders(self, axes: Any, colour: str) -> None:
        """Draw the borders on `axes` in `colour`, on top of the roads that many of them follow."""
        if len(self.corners):
            lines = mpath.Path(self.corners, path_codes(self.rings))
            width = 1.2 if self.are_few else 0.4
            axes.add_artist(PathPatch(lines, fill=False, color=colour, linewidth=width, zorder=2.2))

    def join_to_sites(self, axes: Any, case: Case, plane: Plane, terms: Terms) -> list[Any]:
        """If there are few discs, draw a line on `axes` from each disc to its nearest open site."""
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
        """Write the districts' ids, unless there are over `most`. Return how many ids had room.

        An id goes on its district's centre if it fits there, and otherwise beside it. Later labels
        then keep clear of the discs.
        """
        ids = self._ids(lettering, most)
        crowded = {
            district: text
            for district, text in ids.items()
            if not lettering.write_at(text, self.centres[district], "plain", self._font_size, INK)
        }
        radius = self.radius
        lettering.reserve(self.centres[self.is_disc], radius[self.is_disc])
        return len(ids) - len(crowded) + self._write_beside(lettering, crowded, radius)

    def label_beside(self, lettering: Lettering, radius: float, most: int) -> int:
        """Write each id beside a mark of `radius` points on its centre. Return how many had room.

        No id is written if there are over `most` districts.
        """
        lettering.reserve(self.centres, radius)
        return self._write_beside(
            lettering, self._ids(lettering, most), np.full(len(self.centres), radius)
        )

    def _ids(self, lettering: Lettering, most: int) -> dict[int, str]:
        """Return the ids to write, by district. On a grid, none is written if one is too wide.

        An id that is wider than its square would seem to label the neighbouring square.
        """
        if len(self.centres) > most:
            return {}
        ids = [printable(text) for text in self.places.districts["id"]]
        if self.places.facts.gridded and not self.are_few:
            east = self.corners[:, 0]
            starts = self.rings.first[:-1]
            side_m = (np.maximum.reduceat(east, starts) - np.minimum.reduceat(east, starts)).max()
            widest = max(width_of(text, "plain", self._font_size) for text in ids)
            ids = ids if widest + 2 < side_m * lettering.points_a_metre else []
        return {district: text for district, text in enumerate(ids) if text}

    @property
    def _font_size(self) -> float:
        return 7.5 if self.are_few else SMALLEST

    def _write_beside(self, lettering: Lettering, ids: dict[int, str], radius: Array) -> int:
        """Write each id beside its centre, and return how many ids had room."""
        return sum(
            lettering.write_beside(
                [text],
                self.centres[district],
                radius[district],
                "plain",
                self._font_size,
                INK,
                True,
            )
            for district, text in ids.items()
        )

    @property
    def about_the_discs(self) -> str:
        return "A disc is a district, sized by its demand." if self.is_disc.any() else ""
