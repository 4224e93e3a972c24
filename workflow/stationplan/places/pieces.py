"""Defines short pieces of street, on any of which a station could be built."""

from typing import NamedTuple

from stationplan.arrays import Array


class Pieces(NamedTuple):
    """Pieces of street. The arrays are (pieces,)."""

    link: Array  # the index of the network's link that the piece lies on
    offset_m: Array  # of the piece's middle, along its link
    length_m: Array
    xy: Array  # (pieces, 2) its middle, in metres

    def only(self, is_kept: Array) -> "Pieces":
        """Return the pieces for which `is_kept`, of shape (pieces,), is true."""
        return Pieces(*(values[is_kept] for values in self))
