"""Saves and loads cache/forecast.npz, through which one job passes the forecast to later jobs."""

from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.simulation.distribution import Lognormal, Period, Sample
from stationplan.simulation.empirical import Empirical
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.mutual_aid import MutualAid
from stationplan.simulation.reference import Reference, Shape
from stationplan.simulation.requests import Legs, RequestStream
from stationplan.simulation.unavailability import Unavailability

_CLASSES: dict[str, type] = {
    kind.__name__: kind
    for kind in (
        Forecast, Lognormal, Empirical, Reference, Shape, Period, Sample, RequestStream,
        Unavailability, MutualAid, Legs,
    )
}  # fmt: skip


def save_forecast(forecast: Forecast, path: Path) -> None:
    """Write a forecast with all its parts."""
    arrays: dict[str, Array] = {}
    save_arrays(path, _stored(forecast, arrays), arrays)


def load_forecast_file(path: Path) -> Forecast:
    """Return the forecast that `save_forecast` wrote."""
    return _restored(*load_arrays(path))


def _stored(value: Any, arrays: dict[str, Array]) -> Any:
    """Return a value in a form that JSON can hold. Its arrays are moved into `arrays`, by name."""
    if isinstance(value, np.ndarray):
        name = f"array {len(arrays)}"
        arrays[name] = value
        return {"kind": "array", "content": name}
    if isinstance(value, dict):
        parts = value
    elif is_dataclass(value):
        parts = {part.name: getattr(value, part.name) for part in fields(value) if part.init}
    elif isinstance(value, Period | Shape):
        parts = value._asdict()
    elif isinstance(value, list | tuple):
        return [_stored(item, arrays) for item in value]
    else:
        return value
    content = {name: _stored(part, arrays) for name, part in parts.items()}
    return {"kind": type(value).__name__, "content": content}


def _restored(stored: Any, arrays: dict[str, Array]) -> Any:
    """Rebuild a value from the result of `_stored`, taking its arrays from `arrays` by name."""
    if isinstance(stored, list):
        return [_restored(item, arrays) for item in stored]
    if not isinstance(stored, dict):
        return stored
    if stored["kind"] == "array":
        return arrays[stored["content"]]
    parts = {name: _restored(part, arrays) for name, part in stored["content"].items()}
    return parts if stored["kind"] == "dict" else _CLASSES[stored["kind"]](**parts)
