"""Short pieces of street, on any of which a station could stand."""

from typing import NamedTuple

from stationplan.arrays import Array


class Pieces(NamedTuple):
    """Pieces of street. The arrays are (pieces,)."""

    link: Array
    offset_m: Array  # of the piece's middle, along its link
    length_m: Array
    xy: Array  # (pieces, 2) its middle, in metres

    def only(self, is_kept: Array) -> "Pieces":
        return Pieces(*(values[is_kept] for values in self))
