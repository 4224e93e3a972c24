"""The edge of a study area."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Boundary:
    outline: Any  # in degrees; None where the city names no area
    label: str  # what it is, for the report
    snapshot: Path | None = None  # the stored look-up that it came from
    # Whether its name might stand for another outline too, so that its roads must go by its shape.
    by_shape: bool = False
