"""The special roads that every map highlights, such as closed roads, with their colours."""

from typing import NamedTuple

from stationplan.arrays import Array
from stationplan.roads.network import Network


class RoadMark(NamedTuple):
    label: str
    colour: str
    width: float  # in points; the page draws it 1.6 times as wide, in pixels
    dashes: tuple[float, ...]  # lengths of dash and gap, in line widths; empty for a solid line
    links: Array  # (links,) whether each road link is of this kind


def road_marks(network: Network) -> list[RoadMark]:
    """Return each kind of special road, in the order of drawing. Closed roads come first."""
    is_open = ~network.closed
    return [
        RoadMark("Closed road", "#b0006d", 2.5, (), network.closed),
        RoadMark("Planned road", "#007a3d", 2.5, (), network.planned),
        RoadMark("Ferry", "#005a8c", 1.5, (3, 2), network.ferry),
        RoadMark("Not public, but driven", "#6b4f1d", 1.2, (1, 1.5), network.restricted & is_open),
    ]
