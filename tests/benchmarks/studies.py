"""Whole default studies, each set against the fixed task; and the cache of Porto's matrix."""

import statistics
import subprocess
import time

import numpy as np
import pandas as pd
from tests.benchmarks.advice import COSTS
from tests.benchmarks.harness import report, report_time, timed
from tests.support.cities import write_city
from tests.support.command import COMMAND, jobs_in, rows
from tests.support.logs import london, san_francisco

ATTEMPTS = 3


def cold(label, folder, most_tasks, **keys):
    """Report the median time of a study in a fresh folder, and return its last city file."""
    seconds = []
    for attempt in range(ATTEMPTS):
        path = write_city(folder / str(attempt), **keys)
        seconds.append(timed(path.parent, path)[0])
    report_time(f"{label}, cold", statistics.median(seconds), most_tasks)
    return path


def with_a_log(data, folder):
    """Inner London's whole study, and its check."""
    keys = london(data, "before.csv")
    keys["calls"]["file"] = keys["calls"]["file"][0]
    path = cold("London", folder, 35, **keys)
    start = time.monotonic()
    subprocess.run([*COMMAND, "check", path], check=True, capture_output=True)
    report_time("London, check", time.monotonic() - start, 8)


def with_options(data, folder):
    """San Francisco's default study, and the same with a package to find."""
    cold("San Francisco", folder / "default", 18, **san_francisco(data))
    package = {"costs": COSTS, "runs": [{"model": "improve", "budget": 8}]}
    cold("San Francisco, improve", folder / "improve", 20, **san_francisco(data), **package)


def new_weights(data, folder):
    """Porto's default study with its grid as a file of districts, whose weights then change."""
    roads = {"file": str(data / "osm" / "porto.osm.pbf")}
    timed(folder, write_city(folder, roads=roads, runs=[]))
    grid = pd.read_csv(folder / "results" / "town" / "all_districts.csv")
    columns = {"district_id": "id", "geographic_lat": "lat", "geographic_lon": "lon"}
    districts = grid.rename(columns=columns)[["id", "lat", "lon", "weight"]]
    factors = np.random.default_rng(0).uniform(0.5, 2, len(districts))
    pairs = []
    for attempt in range(ATTEMPTS):
        here = folder / str(attempt)
        path = write_city(
            here, {"d.csv": districts.to_csv(index=False)}, roads=roads, districts="d.csv"
        )
        first = timed(here, path)[0]
        changed = districts.assign(weight=districts["weight"] * factors)
        changed.to_csv(here / "d.csv", index=False)
        second, _, output = timed(here, path)
        pairs.append((second / first, second, first))
    routing = sorted(job for job in jobs_in(output) if job.startswith(("roads", "matrix")))
    weight = float(rows(here / "results" / "town" / "summary.csv")[0]["weight"])
    is_new = abs(weight / changed["weight"].sum() - 1) < 1e-9
    report("Porto with new weights, jobs that route", routing or "none", is_new and not routing)
    ratio, second, first = sorted(pairs)[ATTEMPTS // 2]
    told = f"{second:.1f} s against {first:.1f} s cold, {ratio:.0%} (at most 50%)"
    report("Porto with new weights", told, ratio <= 0.5)


def a_given_plan(data, folder):
    """`evaluate` on a random matrix, whose smallest full cover no solver can prove in minutes."""
    times = pd.DataFrame(np.random.default_rng(0).uniform(0, 60, (250, 200)).round(1))
    matrix = times.add_prefix("s").add_prefix("d", axis=0).rename_axis("district").to_csv()
    runs = [{"model": "evaluate", "open": ["s0", "s1"], "minutes": [4, 6]}]
    path = write_city(folder, {"m.csv": matrix}, travel_times="m.csv", runs=runs)
    report_time("evaluate at two standards, 250 by 200", timed(folder, path)[0], 12)
