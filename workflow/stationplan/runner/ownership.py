"""Tracks which files of a folder stationplan wrote, so that it never destroys any other file.

Before a result is put in place, its checksum is added to a list. A file counts as ours only while
it has a listed checksum, so a result that the user has edited is the user's. If a file of the
user's has a name that we need, it is "set aside": it is renamed to `<name>.bak`, and the run says
so when it ends.

Unlike the ledger's records, the list survives a deleted cache and failed runs.
"""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock

from stationplan.errors import InputError
from stationplan.report.page import notice
from stationplan.runner.checksums import PENDING_EDITS, checksum_if_changed
from stationplan.store import load_json, remove, save_json
from stationplan.words import counted


class Ownership:
    """The list of one folder. Files are named from that folder, as in `runs/mclp/sites.csv`."""

    def __init__(self, folder: Path, list_file: str = "logs/written.json") -> None:
        self.folder = folder
        self._path = folder / list_file

    def names(self) -> list[str]:
        """Return the names under which we have written a file, and not deleted it since."""
        return list(self._load()["checksums"])

    def is_users(self, name: str) -> bool:
        """Return whether a file with this name exists, and we have no record of writing it."""
        path = self.folder / name
        return path.exists() and _checksum_of(path) not in self._load()["checksums"].get(name, [])

    def adopt(self, checksums: dict[str, str]) -> None:
        """Add files that some other record shows to be ours, each with the checksum that it had."""
        known = self._load()["checksums"]
        new = {name: sha for name, sha in checksums.items() if sha not in known.get(name, [])}
        if new:
            with self._changing() as listed:
                for name, sha256 in new.items():
                    listed["checksums"].setdefault(name, []).append(sha256)

    def make_room(self, name: str, sha256: str) -> None:
        """Prepare a name for our new file, which has this checksum."""
        path = self.folder / name
        with self._changing() as listed:
            ours = [*listed["checksums"].get(name, []), sha256]
            present = _checksum_of(path) if path.exists() else sha256
            if present not in ours:
                self._set_aside(listed, name)
                present = sha256
            # A GIS that had the old file open leaves these behind. It would read them into the new
            # file. They hold no edit of the user's, or they would have been set aside just now.
            if path.suffix == ".gpkg":
                remove(*(path.with_name(path.name + end) for end in (PENDING_EDITS, "-shm")))
            # The present file stays ours, since Snakemake puts it back if the job fails later.
            listed["checksums"][name] = list(dict.fromkeys([present, sha256]))

    def copy_aside(self, name: str) -> None:
        """Save a copy of the user's file, so that Snakemake may replace or delete the original."""
        with self._changing() as listed:
            self._set_aside(listed, name, keep_original=True)
            listed["checksums"].setdefault(name, []).append(_checksum_of(self.folder / name))

    def discard(self, name: str, written_as: str | None = None) -> None:
        """Delete a result that no longer applies, or rename it if the user has edited it.

        A file at a name that we never used is left alone. `written_as` is the name under which we
        wrote the file, if we have renamed it since.
        """
        path = self.folder / name
        if (written_as or name) not in self.names():
            return
        with self._changing() as listed:
            if path.exists() and _checksum_of(path) not in listed["checksums"][written_as or name]:
                self._set_aside(listed, name)
            remove(path)
            listed["checksums"].pop(name, None)
        if path.parent != self.folder:
            with suppress(OSError):  # it still holds files
                path.parent.rmdir()

    def pop_renamed_files(self) -> dict[str, str]:
        """Return the new name of each file that was set aside but not yet reported, only once."""
        if not self._load()["set_aside"]:
            return {}
        with self._changing() as listed:
            renamed = listed["set_aside"]
            listed["set_aside"] = {}
        return renamed

    def _set_aside(self, listed: dict[str, Any], name: str, keep_original: bool = False) -> None:
        path = self.folder / name
        endings = (".bak" if number == 1 else f".{number}.bak" for number in count(1))
        ending = next(end for end in endings if not (self.folder / f"{name}{end}").exists())
        # A GIS keeps the latest edits of a GeoPackage in a second file.
        for part in ("", PENDING_EDITS):
            source = path.with_name(path.name + part)
            target = path.with_name(path.name + ending + part)
            if source.is_file() and keep_original:
                shutil.copy2(source, target)
            elif source.exists():
                source.rename(target)
        listed["set_aside"][name] = name + ending

    def _load(self) -> dict[str, Any]:
        """Return the list. Without a list that can be read, no file is known to be ours."""
        try:
            stored = load_json(self._path)
            return {"checksums": dict(stored["checksums"]), "set_aside": dict(stored["set_aside"])}
        except (OSError, ValueError, KeyError, TypeError, AttributeError, InputError):
            return {"checksums": {}, "set_aside": {}}

    @contextmanager
    def _changing(self) -> Iterator[dict[str, Any]]:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self._path.with_suffix(".lock")):  # jobs write side by side
            listed = self._load()
            yield listed
            save_json(self._path, listed)


def _checksum_of(path: Path) -> str:
    """Return a file's checksum. Our notice on a page that is out of date does not count."""
    if not path.is_file():
        return "a folder"
    if path.suffix == ".html":
        return hashlib.sha256(notice.without_notice(path.read_bytes())).hexdigest()
    return checksum_if_changed(path)


def renaming_warnings(ownership: Ownership) -> list[str]:
    """Return a warning with the new names of the files that were set aside, if there are any."""
    renamed = ownership.pop_renamed_files()
    if not renamed:
        return []
    moves = ", ".join(f"{name} is now {new_name}" for name, new_name in sorted(renamed.items()))
    return [
        f"In {ownership.folder.as_posix()}, {counted(len(renamed), 'file')} of yours had the name "
        f"of a result. A result that you edited counts as your file. Nothing is lost: {moves}."
    ]
