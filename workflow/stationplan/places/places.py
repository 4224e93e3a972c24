"""The sites and districts of a city, as the later stages get them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from stationplan.store import Array, atomic, load_json, save_json

_FRAMES = ("sites", "districts", "rated")


@dataclass
class Places:
    """Positions are in degrees, and NaN in a city that has none.

    sites: id, name, lon, lat, cost, existing, and suitability where it is scored.
    districts: id, name, weight, outline (WKB or None), <centre>_lon and <centre>_lat for the three
    centres, and suitability. With roads, both have the columns that snapping adds.
    """

    sites: pd.DataFrame
    districts: pd.DataFrame
    facts: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    rated: pd.DataFrame = field(default_factory=pd.DataFrame)  # all candidates, by suitability

    @property
    def mapped(self) -> bool:
        return bool(
            self.districts["geographic_lon"].notna().all() and self.sites["lon"].notna().any()
        )

    def outlines(self) -> Array:
        """Return each district's outline in degrees, or None."""
        return shapely.from_wkb(self.districts["outline"].to_numpy(dtype=object, na_value=None))

    def save(self, path: Path) -> None:
        """Write the frames beside a small JSON file, which comes last and stands for them all."""
        for name in _FRAMES:
            with atomic(path.with_name(f"{name}.parquet")) as part:
                getattr(self, name).to_parquet(part, index=False)
        save_json(path, {"facts": self.facts, "notes": self.notes})

    @classmethod
    def load(cls, path: Path) -> "Places":
        frames = {name: pd.read_parquet(path.with_name(f"{name}.parquet")) for name in _FRAMES}
        return cls(**frames, **load_json(path))
