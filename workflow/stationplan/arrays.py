"""Arrays: their type, their quantiles, and the bundles in which the stages hand them on."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stationplan.store import FORMAT, atomic, check_format, plain

Array = NDArray[Any]


def weighted_quantiles(values: Array, weight: Array, shares: Array) -> Array:
    """Return the values below which these shares of the weight lie."""
    order = np.argsort(values)
    held = np.cumsum(weight[order]) - weight[order] / 2
    return np.interp(shares * weight.sum(), held, values[order])


def save_arrays(path: Path, meta: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Write arrays by name, with a description that JSON can hold."""
    text = json.dumps({"format": FORMAT, **meta}, default=plain)
    header = np.frombuffer(text.encode(), dtype=np.uint8)
    with atomic(path) as part:
        np.savez(part, _meta=header, **arrays)


def load_arrays(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the description and the arrays that `save_arrays` wrote."""
    with np.load(path, allow_pickle=False) as bundle:
        arrays = dict(bundle)
    meta = json.loads(arrays.pop("_meta").tobytes())
    check_format(path, meta.pop("format", None))
    return meta, arrays
