"""Unpacks a table or a layer from a .gz, .bz2, .xz or .zip file."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
import zlib
from functools import cache
from pathlib import Path
from typing import IO, Any

from stationplan import limits
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.words import listed

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet")
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def inner_suffix(path: Path) -> str:
    """Return '.csv' for a.csv, and for a.csv.gz."""
    inner = path.with_suffix("") if path.suffix.lower() in _PACKED_SUFFIXES else path
    return inner.suffix.lower()


def names_in_zip(path: Path) -> list[str]:
    """Return the members of a zip file, except for those that macOS adds."""
    with zipfile.ZipFile(path) as archive:
        return [name for name in archive.namelist() if not name.startswith("__MACOSX")]


def zipped_tables(path: Path) -> list[str]:
    """Return the names of the tables in a zip file. An .xlsx file, also a zip, gives none."""
    if not zipfile.is_zipfile(path):
        return []
    names = names_in_zip(path)
    if any(name.endswith("workbook.xml") for name in names):
        return []
    tables = [name for name in names if name.lower().endswith(_TABLE_SUFFIXES)]
    return [name for name in tables if not name.lower().endswith(".txt")] or tables


def unpacked_table(source: Source) -> Path:
    """Return the path of the unpacked table. In a zip file, `sheet` chooses among several."""
    tables = zipped_tables(source.path)
    if not tables:
        return decompressed(source.path)
    chosen = [name for name in tables if source.sheet in (name, Path(name).name, Path(name).stem)]
    if len(chosen or tables) > 1:
        raise InputError(
            f"{source.path}: the zip file holds the tables {listed(tables)}. Choose one with "
            "`sheet:`."
        )
    return _copy(source.path, (chosen or tables)[0], source.path.stat().st_mtime_ns)


def decompressed(path: Path) -> Path:
    """Return `path` or, if the file is compressed, an unpacked copy that lasts for this process."""
    if path.is_dir() or not _opener(path):
        return path
    return _copy(path, "", path.stat().st_mtime_ns)


def _opener(path: Path) -> Any:
    with path.open("rb") as stream:
        top = stream.read(8)
    if top.startswith(b"BZh") and top[4:7] == b"1AY":  # the fourth byte is the compression level
        return bz2.open
    return next((opener for mark, opener in _OPENERS.items() if top.startswith(mark)), None)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="stationplan-")


@cache
def _copy(path: Path, member: str, changed_ns: int) -> Path:
    """Unpack a file, or a member of a zip file. It is done again only if `changed_ns` differs."""
    suffix = Path(member).suffix if member else inner_suffix(path)
    copy = Path(tempfile.mkdtemp(dir=_scratch().name)) / f"unpacked{suffix}"
    with copy.open("wb") as target:
        if member:
            with zipfile.ZipFile(path) as archive:
                _copy_within_limit(lambda: archive.open(member), target, path)
        else:
            _copy_within_limit(lambda: _opener(path)(path), target, path)
    return copy


def _copy_within_limit(open_packed: Any, target: IO[bytes], path: Path) -> None:
    for piece in _pieces(open_packed, path):
        target.write(piece)
        if target.tell() > limits.TABLE_BYTES:
            raise InputError(
                f"{path}: the unpacked file is over the limit of {limits.TABLE_BYTES / 1e6:,.0f} "
                "MB. Keep only the area and the columns you need."
            )


def _pieces(open_packed: Any, path: Path) -> Any:
    """Yield the unpacked bytes, 4 MB at a time."""
    try:
        with open_packed() as stream:
            yield from iter(lambda: stream.read(1 << 22), b"")
    except _DAMAGED:
        raise InputError(
            f"{path}: the file can't be unpacked. It may be cut off, or locked with a password. "
            "Get the file again, or unpack it yourself."
        ) from None
