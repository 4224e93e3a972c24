"""`robust` on Malta, with five sites, three speeds and two measures of demand."""

import re

from tests.benchmarks.harness import report, timed
from tests.support.cities import write_city
from tests.support.command import rows

SECONDS = 60


def on_malta(data, folder):
    keys = {
        "roads": {"file": str(data / "osm" / "malta.osm.pbf")},
        "other_demand": {"built-up streets": {"osm": "built_up"}},
    }
    runs = [{"name": f"within-{m}", "model": "robust", "add": 5, "minutes": m} for m in (4, 8)]
    path = write_city(folder, runs=runs, **keys)
    timed(folder, path, "--config", f"time_limit_seconds={SECONDS}")
    results = folder / "results" / "town"
    for row in rows(results / "summary.csv")[1:]:
        log = (results / "logs" / f"run-{row['run']}.log").read_text()
        seconds = float(re.search(r"(\S+) s with all its work", log)[1])
        told = f"{row['status']}, keeps {float(row['objective']):.1%}, gap {float(row['gap']):.2%}"
        report(
            f"Malta, robust {row['run']}",
            f"{told}, in {seconds} s (at most 1% in {SECONDS} s)",
            float(row["gap"]) <= 0.01 and seconds <= SECONDS,
        )
