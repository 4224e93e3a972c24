"""stationplan finds where to put fire stations and ambulances.

Its Python interface is `run`, `load`, `solve` and `travel_times`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stationplan.errors import InputError
from stationplan.installation import bundle
from stationplan.version import __version__

if TYPE_CHECKING:
    from stationplan.api import Result, load, run, solve, travel_times

SNAKEFILE = str(bundle() / "Snakefile")  # for `include:` and `module`

__all__ = [
    "SNAKEFILE",
    "InputError",
    "Result",
    "__version__",
    "load",
    "run",
    "solve",
    "travel_times",
]


def __getattr__(name: str) -> Any:
    """Import the functions on first use, so that `import stationplan` is instant."""
    if name in __all__:
        return getattr(import_module("stationplan.api"), name)
    raise AttributeError(f"module 'stationplan' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
