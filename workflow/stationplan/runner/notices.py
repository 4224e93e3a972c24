"""Puts a notice on each report that is out of date, so that no one takes old figures for new."""

from contextlib import nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from stationplan.report.page import notice
from stationplan.results.folder import Folder
from stationplan.runner.index import update_index
from stationplan.runner.lease import city_lock
from stationplan.runner.source import CitySource


def mark_unfinished(folder: Folder) -> None:
    """Mark the report as outdated before a job starts, since a killed run can't do so later."""
    with FileLock(folder.cache / "notice.lock"):  # jobs start side by side
        if not (folder.path / "report.html").exists():
            return
        if notice.reason_shown(folder.path) != "unfinished":
            notice.show(folder.path, "unfinished")
            update_index(folder.path.parent)


def mark_changed(results: Path, held: set[str]) -> dict[str, str]:
    """Mark every report whose city has changed since, and return a warning for each by name.

    That includes cities that are not part of this run, such as a scenario of a city that is.
    `held` names the cities whose locks this process holds.
    """
    warnings = {}
    for folder in sorted(results.glob("*/")):
        source = CitySource.recorded(folder)
        if source is None:
            continue
        changed = source.has_changed(Path.cwd())
        if changed:
            warnings[folder.name] = (
                f"{folder.as_posix()} is out of date, and is from an earlier run: {source.file} "
                "or a file that it uses has changed since. Run that city again."
            )
        if notice.reason_shown(folder) == (None if changed else "changed"):
            lock = nullcontext() if folder.name in held else city_lock(Folder(folder))
            with suppress(Timeout), lock:  # a city that is being run is marked already
                notice.show(folder, "changed" if changed else None)
    update_index(results)
    return warnings
