"""One printed map: its frame, its background, and the caption that finishes it."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.plane import Plane
from stationplan.report.files import paper
from stationplan.report.files.basemap import (
    draw_ground,
    draw_place_names,
    draw_roads,
    draw_scale_and_north,
)
from stationplan.report.files.lettering import Lettering
from stationplan.roads.network import Network


def plane_of(places: Places, network: Network | None) -> Plane:
    """Return the projection from degrees to the map's metres: the roads', or one for the city."""
    if network:
        return network.plane
    middle = places.districts[["geographic_lon", "geographic_lat"]].mean()
    return Plane(*map(float, middle))


class Size(NamedTuple):
    width: float  # in points
    shapes: tuple[float, float]  # the least and the greatest height, as shares of the width
    most_links: float = np.inf  # with more road links in view, minor roads are left out


FOR_A_PAPER = Size(paper.WIDTH, (0.5, 1.2))


class MapSheet:
    """A map that is being drawn.

    Draw on `axes`, add labels through `lettering`, and then call `finished`.
    """

    def __init__(
        self, places: Places, network: Network | None, points: Array, size: Size = FOR_A_PAPER
    ) -> None:
        """Begin a map that shows all `points`.

        `points` has the shape (points, 2), and is in the metres of the city's map projection.
        """
        self._places = places
        self._network = network
        low = points.min(axis=0)
        high = points.max(axis=0)
        span = (high - low) + 0.12 * max((high - low).max(), 500)
        self._shape = float(np.clip(span[1] / span[0], *size.shapes))  # its height over its width
        half = max(span[0], span[1] / self._shape) / 2 * np.array([1, self._shape])
        west, south = (low + high) / 2 - half
        east, north = (low + high) / 2 + half
        self._figure = paper.blank_figure(size.width)
        self.axes = self._figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
        self.axes.set(xlim=(west, east), ylim=(south, north), autoscale_on=False)
        self.lettering = Lettering(self.axes)
        self._ground: list[Any] = []
        if network:
            self._ground = [
                *draw_ground(self.axes, places, network),
                *draw_roads(self.axes, network, size.most_links),
            ]
        draw_scale_and_north(self.axes, self.lettering)

    def finished(self, words: paper.Words, handles: list[Any], place_names: bool = True) -> Figure:
        """Add the title and credit in `words`, and a legend of `handles`. Return the figure.

        With `place_names`, names of places are first written wherever there is still room.
        """
        if place_names:
            draw_place_names(self.lettering, self._places, plane_of(self._places, self._network))
        if self._network and not self._network.facts.layer:
            words = words._replace(credit=f"{words.credit}\n© OpenStreetMap contributors (ODbL).")
        paper.caption(self.axes, paper.WIDTH * self._shape, words, [*handles, *self._ground])
        return self._figure

    def without_a_caption(self, place_names: int, text_size: float) -> Figure:
        """Return the figure with no title or legend, for a page that has its own.

        Up to `place_names` names of places are first written, in a font of `text_size` points.
        """
        plane = plane_of(self._places, self._network)
        draw_place_names(self.lettering, self._places, plane, place_names, text_size)
        self._figure.set_figheight(self._shape * self._figure.get_figwidth())
        return self._figure
