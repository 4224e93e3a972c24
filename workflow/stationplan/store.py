"""Writes files atomically, so that a file is either complete or absent.

Saved JSON and arrays carry a format number, which is checked when they are loaded.
"""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from stationplan.errors import InputError

FORMAT = 1
# These functions are called before any file is changed. A job adds one that ends the job if the
# command that started it is no longer running.
WRITE_GUARDS: list[Callable[[], None]] = []
# While a job runs, this holds the function that `placed_by` was given.
_PLACERS: list[Callable[[Path, Path], Path]] = []


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to. It replaces `path` if the block raises no error."""
    _ask_guards()
    path.parent.mkdir(parents=True, exist_ok=True)
    # The temporary name keeps the file extension, from which writers choose their format.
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
    """Let a function choose the destination of each file that `atomic` writes inside the block.

    Args:
        place: takes the requested path and the finished temporary file, and returns the path to
            which the file is moved.
    """
    _PLACERS.append(place)
    try:
        yield
    finally:
        _PLACERS.pop()


def remove(*paths: Path) -> None:
    """Delete these files, if they exist."""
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
            f"{path}: the file can't be replaced. If it is open in Excel, a GIS or another "
            "program, close it; if it is locked, unlock it. Then run again."
        ) from None


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write `text` to a file atomically, in the given `encoding`."""
    write_bytes(path, text.encode(encoding))


def write_bytes(path: Path, content: bytes) -> None:
    """Write `content` to a file atomically."""
    with atomic(path) as part:
        part.write_bytes(content)


def check_format(path: Path, stored: object) -> None:
    """Refuse a saved file if its format number, `stored`, is not the one that we read."""
    if stored != FORMAT:
        raise InputError(
            f"{path}: the file is in format {stored}, and this stationplan reads format {FORMAT}. "
            "Upgrade stationplan, or delete the file to have it made again."
        )


def plain(value: Any) -> Any:
    """Convert `value`, a dataclass or a numpy number, to a type that JSON can hold."""
    return vars(value) if is_dataclass(value) else value.item()


def save_json(path: Path, content: dict[str, Any]) -> None:
    """Write `content` as JSON, with the format number added."""
    text = json.dumps({"format": FORMAT, **content}, indent=1, ensure_ascii=False, default=plain)
    write_text(path, text + "\n")


def load_json(path: Path) -> dict[str, Any]:
    """Return the content that `save_json` wrote, after checking its format number."""
    content = json.loads(path.read_text(encoding="utf-8"))
    check_format(path, content.pop("format", None))
    return content
