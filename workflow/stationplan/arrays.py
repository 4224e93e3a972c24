"""Versioned bundles of arrays, in which the stages hand on their work."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stationplan.store import FORMAT, atomic, check_format, plain

Array = NDArray[Any]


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
