"""Files that are either whole or absent, and versioned bundles of arrays."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stationplan.errors import InputError

Array = NDArray[Any]
FORMAT = 1


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` once the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # The name keeps its ending, by which writers choose their format.
    for leftover in path.parent.glob(f".part*-{path.name}*"):
        leftover.unlink(missing_ok=True)
    part = path.with_name(f".part{os.getpid()}-{path.name}")
    try:
        yield part
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with atomic(path) as part:
        part.write_bytes(text.encode(encoding))


def check_format(path: Path, found: object) -> None:
    if found != FORMAT:
        raise InputError(
            f"{path}: is in format {found}, and this stationplan reads format {FORMAT}. "
            "Upgrade stationplan, or delete the file to have it made again."
        )


def save_json(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **content}, indent=1, ensure_ascii=False)
    write_text(path, text + "\n")


def load_json(path: Path) -> dict[str, Any]:
    content = json.loads(path.read_text(encoding="utf-8"))
    check_format(path, content.pop("format", None))
    return content


def save_arrays(path: Path, meta: dict[str, Any], arrays: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **meta}, default=lambda number: number.item())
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
