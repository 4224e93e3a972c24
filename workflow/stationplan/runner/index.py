"""Keeps results/index.html, the page that lists all cities, up to date."""

import hashlib
import os
from pathlib import Path

from filelock import FileLock

from stationplan.report.page.index import INDEX, TITLE, index_page
from stationplan.runner.checksums import checksum
from stationplan.runner.ownership import Ownership
from stationplan.store import remove, write_text


def update_index(results: Path, asked_for: bool = False) -> None:
    """Update index.html to list the cities in the folder `results`. Every report links to it.

    If there is only one city, a user's own index.html is left alone, unless the index is
    `asked_for`.
    """
    if not results.is_dir():
        return
    with FileLock(results / ".lock"):  # runs of different cities share the page
        path = results / INDEX
        ownership = index_ownership(results)
        if ownership.is_users(INDEX) and _is_an_unlisted_index(path, ownership):
            ownership.adopt({INDEX: checksum(path)})
        # With only one city, the page is written only if it would not displace a file of the
        # user's, or if it was asked for.
        has_ours = path.exists() and not ownership.is_users(INDEX)
        also_for_one = asked_for or has_ours or not os.path.lexists(path)
        page = None if _users_index(results).exists() else index_page(results, also_for_one)
        if has_ours and path.read_text(encoding="utf-8") == page:
            return
        if has_ours:  # delete it first, so that a full disk cannot leave an outdated page
            ownership.discard(INDEX)
        if page is not None:
            ownership.make_room(INDEX, hashlib.sha256(page.encode()).hexdigest())
            write_text(path, page)


def leave_index_to_the_user(results: Path, has_own_rule: bool) -> None:
    """Record whether a rule of the user's makes index.html, so that our jobs leave it alone."""
    if has_own_rule:
        write_text(_users_index(results), "A rule of the user's makes index.html.\n")
    else:
        remove(_users_index(results))


def index_ownership(results: Path) -> Ownership:
    return Ownership(results, ".written.json")


def _users_index(results: Path) -> Path:
    return results / ".users-index"


def _is_an_unlisted_index(path: Path, ownership: Ownership) -> bool:
    """Return whether the page was written by an older release, which kept no list of its files."""
    return INDEX not in ownership.names() and path.is_file() and TITLE.encode() in path.read_bytes()
