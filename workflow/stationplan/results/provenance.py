"""The record from which a study can be checked and made again."""

import datetime
import hashlib
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from stationplan.jobs import timings
from stationplan.results.case import Row
from stationplan.results.measures import finite
from stationplan.results.outcome import Outcome
from stationplan.roads.sources import OsmSources
from stationplan.store import save_json

_LIBRARIES = ("snakemake", "highspy", "igraph", "osmium", "osmnx", "numpy", "scipy", "shapely")


def write_provenance(
    outcome: Outcome, pointer: Any, settings: Row, horizon: float, path: Path
) -> None:
    facts = outcome.facts
    facts.pop("expected_pairs", None)
    if "calibration" in facts:  # its trips are in calibration.csv
        facts["calibration"] = {
            k: v for k, v in facts["calibration"].items() if k != "held_out_trips"
        }
    files = outcome.city.files()
    if pointer:  # to the snapshots of a download
        sources = OsmSources.load(Path(pointer))
        files += map(Path, (sources.roads, *sources.layers.values()))
    elif sample := outcome.city.roads.local_file:
        files.append(sample)
    save_json(
        path,
        {
            "made": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            "config": outcome.city.model_dump(mode="json"),
            "settings": settings,
            "inputs": {str(file): {"sha256": _checksum(file)} for file in dict.fromkeys(files)},
            "osm_date": facts.pop("osm_date", None),
            "horizon_minutes": finite(horizon),
            "facts": facts,
            "versions": {"python": platform.python_version()}
            | {name: version(name) for name in ("stationplan", *_LIBRARIES)},
            "warnings": outcome.warnings(),
            "timings": timings(path.parent / "logs"),
        },
    )


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
