"""Defines the array type and weighted quantiles, and saves arrays for later jobs to load."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stationplan.store import FORMAT, atomic, check_format, plain

Array = NDArray[Any]


def weighted_quantiles(values: Array, weight: Array, shares: Array) -> Array:
    """Return the value below which each share of the total weight lies. The shape is (shares,).

    Args:
        values: (items,) the values, in any order.
        weight: (items,) the weight of each value.
        shares: (shares,) numbers from 0 to 1.
    """
    order = np.argsort(values)
    weight_below = np.cumsum(weight[order]) - weight[order] / 2
    return np.interp(shares * weight.sum(), weight_below, values[order])


def save_arrays(path: Path, meta: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Write the named `arrays` to an .npz file, together with `meta`, which is stored as JSON."""
    text = json.dumps({"format": FORMAT, **meta}, default=plain)
    header = np.frombuffer(text.encode(), dtype=np.uint8)
    with atomic(path) as part:
        np.savez(part, _meta=header, **arrays)


def load_arrays(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the `meta` and the `arrays` that `save_arrays` wrote to a file."""
    with np.load(path, allow_pickle=False) as bundle:
        arrays = dict(bundle)
    meta = json.loads(arrays.pop("_meta").tobytes())
    check_format(path, meta.pop("format", None))
    return meta, arrays
