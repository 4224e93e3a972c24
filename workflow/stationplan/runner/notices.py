"""Marks the reports that are out of date, so that no old figure passes for a new one."""

import hashlib
from contextlib import nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from stationplan.report.page import notice
from stationplan.report.page.index import INDEX, TITLE, index_page
from stationplan.results.folder import Folder
from stationplan.runner.checksums import checksum
from stationplan.runner.lease import city_lock
from stationplan.runner.ownership import Ownership
from stationplan.runner.source import Source
from stationplan.store import remove, write_text


def mark_unfinished(folder: Folder) -> None:
    """Mark the report before a job outdates it. A run that is killed could not do so afterwards."""
    with FileLock(folder.cache / "notice.lock"):  # jobs start side by side
        if not (folder.path / "report.html").exists():
            return
        if notice.reason_shown(folder.path) != "unfinished":
            notice.show(folder.path, "unfinished")
            update_index(folder.path.parent)


def mark_changed(results: Path, held: set[str]) -> dict[str, str]:
    """Mark every report whose city has changed since, and return a warning for each by name.

    That takes in the cities that this run leaves alone, such as a scenario of one that it runs.
    `held` names those whose locks this process has.
    """
    warnings = {}
    for folder in sorted(results.glob("*/")):
        source = Source.recorded(folder)
        if source is None:
            continue
        changed = source.has_changed(Path.cwd())
        if changed:
            warnings[folder.name] = (
                f"{folder.as_posix()} is out of date, and from an earlier run: {source.file} or "
                "a file that it uses has changed since. Run it again."
            )
        if notice.reason_shown(folder) == (None if changed else "changed"):
            lock = nullcontext() if folder.name in held else city_lock(Folder(folder))
            with suppress(Timeout), lock:  # a city that is being run is marked already
                notice.show(folder, "changed" if changed else None)
    update_index(results)
    return warnings


def update_index(results: Path, asked_for: bool = False) -> None:
    """Bring index.html in line with the cities that are there. One city gets none unasked."""
    if not results.is_dir():
        return
    with FileLock(results / ".lock"):  # runs of different cities share the page
        path = results / INDEX
        ownership = index_ownership(results)
        if ownership.is_users(INDEX) and _is_an_unlisted_index(path, ownership):
            ownership.adopt({INDEX: checksum(path)})
        has_ours = path.exists() and not ownership.is_users(INDEX)
        page = (
            None if _users_index(results).exists() else index_page(results, asked_for or has_ours)
        )
        if has_ours and path.read_text(encoding="utf-8") == page:
            return
        if has_ours:  # should the disk be full, no page is better than the old one
            ownership.discard(INDEX)
        if page is not None:
            ownership.make_room(INDEX, hashlib.sha256(page.encode()).hexdigest())
            write_text(path, page)


def leave_index_to_the_user(results: Path, has_own_rule: bool) -> None:
    """Note whether a rule of the user's makes index.html, for every job that would update it."""
    if has_own_rule:
        write_text(_users_index(results), "A rule of the user's makes index.html.\n")
    else:
        remove(_users_index(results))


def index_ownership(results: Path) -> Ownership:
    return Ownership(results, ".written.json")


def _users_index(results: Path) -> Path:
    return results / ".users-index"


def _is_an_unlisted_index(path: Path, ownership: Ownership) -> bool:
    """Return whether an earlier release wrote the page. No release before had a list of files."""
    return INDEX not in ownership.names() and path.is_file() and TITLE.encode() in path.read_bytes()
