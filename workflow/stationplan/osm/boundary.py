"""Defines the boundary of a study area."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Boundary:
    outline: Any  # in degrees; None where the city names no area
    label: str  # describes the area in the report
    snapshot: Path | None = None  # the stored geocoder result, if the area is a place name
    # Whether the same place name could also give another outline. If so, the snapshot of the roads
    # is identified by the outline as well as by the name.
    by_shape: bool = False
