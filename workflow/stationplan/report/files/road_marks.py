"""The roads that every map sets apart from the others, with their colours."""

from typing import NamedTuple

from stationplan.arrays import Array
from stationplan.roads.network import Network


class RoadMark(NamedTuple):
    label: str
    colour: str
    width: float  # in points; the page draws it 1.6 times as wide, in pixels
    dashes: tuple[float, ...]  # lengths on and off, in widths; none for a whole line
    links: Array  # (links,) which have this mark


def road_marks(network: Network) -> list[RoadMark]:
    """Return the marks in the order of drawing. The first is for closed roads."""
    is_open = ~network.closed
    return [
        RoadMark("Closed road", "#b0006d", 2.5, (), network.closed),
        RoadMark("Planned road", "#007a3d", 2.5, (), network.planned),
        RoadMark("Ferry", "#005a8c", 1.5, (3, 2), network.ferry),
        RoadMark("Not public, but driven", "#6b4f1d", 1.2, (1, 1.5), network.restricted & is_open),
    ]
