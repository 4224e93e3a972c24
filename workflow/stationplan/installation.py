"""Where this installation keeps its workflow, and which code it runs."""

import hashlib
from functools import cache
from pathlib import Path

from stationplan.version import __version__

PACKAGE = Path(__file__).resolve().parent


def bundle() -> Path:
    """Return the folder that holds the Snakefile: in the wheel, or else the checkout."""
    return PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]


@cache
def code_version() -> str:
    """Return the version with a digest of the library, so that a change to either remakes files."""
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*")):
        is_data = path.name == "headers.csv"
        if is_data or path.suffix in (".py", ".js", ".html", ".css"):
            digest.update(path.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:12]}"
