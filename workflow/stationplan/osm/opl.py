"""Reads ways through OPL, which is osmium's text format with one line for each object.

Writing OPL with osmium and parsing it with Arrow is many times faster than a Python loop.
"""

import ctypes
import errno
import io
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import osmium
import pyarrow as pa
from pyarrow import csv

from stationplan.arrays import Array

_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_AS_ROWS = bytes.maketrans(b",xy", b"\n,,")
_BATCH_WAYS = 20_000


@contextmanager
def way_lines(file: Any, *handlers: Any) -> Iterator[BinaryIO]:
    """Yield a line for each way that passes the handlers: `w<id> T<tags> N<nodes>`."""
    with tempfile.TemporaryDirectory(prefix="stationplan-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "ways.opl")
        kind = "opl,add_metadata=false,locations_on_ways=true"
        writer = osmium.SimpleWriter(osmium.io.File(str(path), kind))
        try:
            with osmium.io.Reader(file, osmium.osm.WAY) as reader:
                osmium.apply(reader, *handlers, writer)
            writer.close()
        except Exception as error:
            # Freeing a writer that has failed aborts the process, so it is never freed.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
            if str(error).startswith("Write failed"):
                raise OSError(errno.ENOSPC, str(error), tempfile.gettempdir()) from None
            raise
        with path.open("rb") as lines:
            yield lines


def parse_tags(field: bytes) -> dict[str, str]:
    pairs = [pair.split("=") for pair in field[1:].decode().split(",") if pair]
    return {_unescaped(key): _unescaped(value) for key, value in pairs}


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


def parse_nodes(fields: list[bytes]) -> tuple[Array, Array, Array]:
    """Parse the node `fields` of OPL lines, such as Nn12x10.5y50.2,n13x10.6y50.2.

    Returns:
        Each way's number of nodes, the ids of all ways' nodes, and their longitude and latitude or
            NaN. The shapes are (ways,), (nodes,) and (nodes, 2).
    """
    sizes = np.array([field.count(b"n") for field in fields], dtype=np.int64)
    ids = np.empty(sizes.sum(), dtype=np.int64)
    degrees = np.empty((sizes.sum(), 2))
    types = {"id": pa.int64(), "lon": pa.float64(), "lat": pa.float64()}
    done = 0
    for first in range(0, len(fields), _BATCH_WAYS):
        # Rewrite the nodes as CSV, with one row of id,lon,lat for each node.
        text = b"".join(fields[first : first + _BATCH_WAYS]).translate(_AS_ROWS, b"Nn\r")
        if text.strip():
            table = csv.read_csv(
                io.BytesIO(text),
                csv.ReadOptions(column_names=list(types), use_threads=False),
                convert_options=csv.ConvertOptions(column_types=types),
            )
            rows = slice(done, done := done + len(table))
            ids[rows], degrees[rows, 0], degrees[rows, 1] = (
                part.to_numpy() for part in table.columns
            )
    return sizes, ids, degrees
