"""Finds the code that each job runs, so that a change to that code makes the job run again.

A job's code is its script, every module that the script imports, and the data files that those
modules use. The imports are found by reading the files as text. Nothing is imported here, so this
takes a few hundredths of a second, and a broken module fails only the jobs that need it.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

from stationplan.installation import PACKAGE, bundle
from stationplan.runner.job_table import USED_BY_MODULE, JobKind
from stationplan.version import __version__

# It matches imports inside functions too. The names may be one line, or a list in brackets.
_IMPORT = re.compile(
    r"^[ \t]*(?:from (stationplan[\w.]*) import (\([^)]*\)|.*)|import (stationplan[\w.]*))",
    re.MULTILINE,
)
# No job's files depend on these modules. The package imports the first only for type checkers, and
# the second marks old pages as out of date.
_NOT_FOLLOWED = (PACKAGE / "api.py", PACKAGE / "runner" / "notices.py")


def script_of(kind: JobKind) -> Path:
    return bundle() / "scripts" / f"{kind.script}.py"


def code_of(kind: JobKind) -> list[Path]:
    """Return every file of stationplan that a job of this kind runs or reads."""
    to_visit = [script_of(kind)]
    found: set[Path] = set()
    while to_visit:
        path = to_visit.pop()
        if path not in found and path not in _NOT_FOLLOWED:
            found.add(path)
            to_visit += [*_imported_by(path), *_used_by(path)]
    return sorted(found)


def code_digest(kind: JobKind) -> str:
    """Return a text that changes whenever the code of this kind of job changes."""
    digest = hashlib.sha256()
    for path in code_of(kind):
        digest.update(_content(path))
    return f"{__version__}+{digest.hexdigest()[:16]}"


@cache
def _content(path: Path) -> bytes:
    """Return a file's bytes. A script that is missing counts as empty, and its job then fails."""
    return path.read_bytes() if path.is_file() else b""


@cache
def _used_by(path: Path) -> list[Path]:
    patterns = [used for module, used in USED_BY_MODULE.items() if path == PACKAGE / module]
    return [file for pattern in patterns for file in PACKAGE.glob(pattern) if file.is_file()]


@cache
def _imported_by(path: Path) -> list[Path]:
    if path.suffix != ".py":
        return []
    modules = []
    for source, names, plain in _IMPORT.findall(_content(path).decode("utf-8", "replace")):
        modules.append(source or plain)
        # In `from a.b import c`, c may be a module too.
        modules += [f"{source}.{name}" for name in re.findall(r"\w+", names)]
    return [file for module in modules for file in _files_of(module)]


@cache
def _files_of(module: str) -> list[Path]:
    """Return the files that Python runs to import a module: those of its packages, and its own."""
    parent, _, name = module.rpartition(".")
    if not parent:
        return [PACKAGE / "__init__.py"]
    files = _files_of(parent)
    if files and files[-1].name == "__init__.py":
        folder = files[-1].parent
        for file in (folder / name / "__init__.py", folder / f"{name}.py"):
            if file.is_file():
                return [*files, file]
    return []
