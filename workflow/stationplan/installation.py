"""Finds the folders in which this installation keeps its library and its workflow."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def bundle() -> Path:
    """Return the folder that holds the Snakefile: in the wheel, or else the checkout."""
    return PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
