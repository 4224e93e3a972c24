"""Default studies, side by side with a baseline commit, which is taken from git."""

import io
import math
import os
import statistics
import subprocess
import sys
import tarfile
import time
from pathlib import Path

from tests.benchmarks.advice import COSTS
from tests.benchmarks.harness import report, timed
from tests.support.cities import write_city
from tests.support.command import COMMAND
from tests.support.logs import london, san_francisco

ROOT = Path(__file__).parents[2]
RELEASE = "96b1172"
# The most that each may take, as a multiple of the release's time. Only a cold run has a target.
STAGES = {"cold": 1.05, "a changed `add`": math.inf, "nothing changed": math.inf}
PAIRS = 5


def in_turn(versions):
    """Yield each pair's number with each version. They take turns to go first."""
    for attempt in range(PAIRS):
        for version in list(versions)[:: -1 if attempt % 2 else 1]:
            yield attempt, version, versions[version]


def both_versions(folder):
    """Return the environment that runs each."""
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
    return versions


def with_a_log(data, folder):
    """Inner London's whole study, and its check."""
    versions, keys = both_versions(folder), london(data, "before.csv")
    keys["calls"]["file"] = keys["calls"]["file"][0]
    seconds = {(version, stage): [] for version in versions for stage in ("run", "check")}
    for attempt, version, environment in in_turn(versions):
        here = folder / f"{version}-{attempt}"
        path = write_city(here, **keys)
        seconds[version, "run"].append(timed(here, path, env=environment)[0])
        start = time.monotonic()
        subprocess.run([*COMMAND, "check", path], env=environment, check=True, capture_output=True)
        seconds[version, "check"].append(time.monotonic() - start)
    for stage, most in (("run", 1), ("check", 1.05)):
        _compare(f"London, {stage}", [seconds[version, stage] for version in versions], most)


def with_options(data, folder):
    """San Francisco's default study, and the same with a package to find."""
    versions = both_versions(folder)
    package = {"costs": COSTS, "runs": [{"model": "improve", "budget": 8}]}
    for label, keys in (("San Francisco", {}), ("San Francisco, improve", package)):
        seconds = {version: [] for version in versions}
        for attempt, version, environment in in_turn(versions):
            here = folder / f"{version}-{attempt}-{len(keys)}"
            path = write_city(here, **san_francisco(data), **keys)
            seconds[version].append(timed(here, path, env=environment)[0])
        _compare(label, seconds.values(), 1)


def _compare(label, seconds, most):
    """Judge by the median ratio within a pair, since a shared machine's speed drifts."""
    ratios = sorted(new / old for old, new in zip(*seconds, strict=True))
    ratio = statistics.median(ratios)
    old, new = map(statistics.median, seconds)
    told = f"{new:.1f} s against {old:.1f} s, {ratio:.0%} ({ratios[0]:.0%} to {ratios[-1]:.0%})"
    report(label, told, ratio <= most)


def against_the_release(data, folder):
    versions = both_versions(folder)
    for city in ("malta", "porto"):
        roads = {"file": str(data / "osm" / f"{city}.osm.pbf")}
        seconds = {(version, stage): [] for version in versions for stage in STAGES}
        peak_mb = dict.fromkeys(versions, 0)
        for attempt, version, environment in in_turn(versions):
            here = folder / f"{city}-{version}-{attempt}"
            for stage, add in zip(STAGES, (3, 4, 4), strict=True):
                if attempt and stage != "cold":  # one pair is enough where there is no target
                    break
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
            its_own = here / "results" / city / "cache" / "job_config.json"
            assert its_own.exists() == (version == "now")
        for stage, most in STAGES.items():
            _compare(f"{city}, {stage}", [seconds[version, stage] for version in versions], most)
        old, new = peak_mb.values()
        report(f"{city}, largest process", f"{new:.0f} MB against {old:.0f} MB", new <= 1.15 * old)
