"""Default studies, side by side with the last release, which is taken from git."""

import io
import math
import os
import statistics
import subprocess
import sys
import tarfile
from pathlib import Path

from tests.benchmarks.harness import report, timed
from tests.support.cities import write_city

ROOT = Path(__file__).parents[2]
RELEASE = "cf4052f"
# The most that each may take, as a multiple of the release's time. Only a cold run has a target.
STAGES = {"cold": 1.15, "a changed `add`": math.inf, "nothing changed": math.inf}


def against_the_release(data, folder):
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "release", filter="data")
    versions = {
        "release": os.environ | {"PYTHONPATH": str(folder / "release" / "workflow")},
        "now": os.environ,
    }
    # Both as installed, also where Python is told to keep no bytecode.
    libraries = [folder / "release" / "workflow", ROOT / "workflow"]
    subprocess.check_call([sys.executable, "-m", "compileall", "-q", *libraries])
    for city in ("malta", "porto"):
        roads = {"file": str(data / "osm" / f"{city}.osm.pbf")}
        seconds = {(version, stage): [] for version in versions for stage in STAGES}
        peak_mb = dict.fromkeys(versions, 0)
        for attempt in range(3):
            for version, environment in versions.items():
                here = folder / f"{city}-{version}-{attempt}"
                for stage, add in zip(STAGES, (3, 4, 4), strict=True):
                    if stage != "nothing changed":
                        runs = [
                            {"model": "lscp"},
                            {"model": "mclp", "add": add},
                            {"model": "incremental", "add": 3},
                        ]
                        path = write_city(here, name=city, roads=roads, runs=runs)
                    taken, peak, _ = timed(here, path, env=environment)
                    seconds[version, stage].append(taken)
                    peak_mb[version] = max(peak_mb[version], peak)
                assert (here / "results" / city / "cache" / "ticket").exists() == (version == "now")
        for stage, most in STAGES.items():
            old, new = (statistics.median(seconds[version, stage]) for version in versions)
            told = f"{new:.1f} s against {old:.1f} s, {new / old:.0%}"
            report(f"{city}, {stage}", told, new <= most * old)
        old, new = peak_mb.values()
        report(f"{city}, largest process", f"{new:.0f} MB against {old:.0f} MB", new <= 1.15 * old)
