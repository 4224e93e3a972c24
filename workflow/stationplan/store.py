"""Files that are either whole or absent, and that say which format they are in."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from stationplan.errors import InputError

FORMAT = 1
# Called before any file is changed. A job adds one that ends it if its run has gone.
WRITE_GUARDS: list[Callable[[], None]] = []
# While a job runs, this holds the function that `placed_by` was given.
_PLACERS: list[Callable[[Path, Path], Path]] = []


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` once the block ends well."""
    _ask_guards()
    path.parent.mkdir(parents=True, exist_ok=True)
    # The name keeps its ending, by which writers choose their format.
    for leftover in path.parent.glob(f".part*-{path.name}*"):
        leftover.unlink(missing_ok=True)
    part = path.with_name(f".part{os.getpid()}-{path.name}")
    try:
        yield part
        _ask_guards()
        _replace(_PLACERS[-1](path, part) if _PLACERS else path, part)
    finally:
        part.unlink(missing_ok=True)


@contextmanager
def placed_by(place: Callable[[Path, Path], Path]) -> Iterator[None]:
    """Let a function see each file that `atomic` writes in the block, and choose where it goes.

    The function is given the path that was asked for and the finished new file, and returns a path.
    """
    _PLACERS.append(place)
    try:
        yield
    finally:
        _PLACERS.pop()


def remove(*paths: Path) -> None:
    _ask_guards()
    for path in paths:
        path.unlink(missing_ok=True)


def _ask_guards() -> None:
    for guard in WRITE_GUARDS:
        guard()


def _replace(path: Path, part: Path) -> None:
    try:
        part.replace(path)
    except PermissionError:
        raise InputError(
            f"{path}: can't be replaced. If it is open in Excel, a GIS or another program, close "
            "it; if it is locked, unlock it. Then run again."
        ) from None


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    write_bytes(path, text.encode(encoding))


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as part:
        part.write_bytes(content)


def check_format(path: Path, stored: object) -> None:
    if stored != FORMAT:
        raise InputError(
            f"{path}: is in format {stored}, and this stationplan reads format {FORMAT}. "
            "Upgrade stationplan, or delete the file to have it made again."
        )


def plain(value: Any) -> Any:
    """Return what JSON can hold of a dataclass or of one of numpy's numbers."""
    return vars(value) if is_dataclass(value) else value.item()


def save_json(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **content}, indent=1, ensure_ascii=False, default=plain)
    write_text(path, text + "\n")


def load_json(path: Path) -> dict[str, Any]:
    content = json.loads(path.read_text(encoding="utf-8"))
    check_format(path, content.pop("format", None))
    return content
