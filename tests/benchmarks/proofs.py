"""The large questions, on Porto with no stations, at 30 seconds a case."""

import re

from tests.benchmarks.harness import report, timed
from tests.support.cities import write_city
from tests.support.command import rows

SECONDS = 30
FLEET = {"units": 30, "busy": 0.3, "minutes": 8}
# Each run, with the column of its gap and the most that this may be. None: one station.
CASES = {
    "mexclp": ({"model": "mexclp", **FLEET}, "gap", 0.01),
    "malp": ({"model": "malp", "reliability": 0.9, **FLEET}, "gap", 0.02),
    "backup": ({"model": "backup", "add": 20, "minutes": 6}, "first_gap", 0.01),
    "share-4": ({"model": "lscp", "share": 0.9}, "gap", 0.03),
    "share-8": ({"model": "lscp", "share": 0.9, "minutes": 8}, "gap", None),
    "mclp": ({"model": "mclp", "add": 60}, "gap", 0.003),
    "pmedian": ({"model": "pmedian", "add": 20}, "gap", 0.005),
}


def proofs(data, folder):
    runs = [run | {"name": name} for name, (run, *_) in CASES.items()]
    path = write_city(folder, roads={"file": str(data / "osm" / "porto.osm.pbf")}, runs=runs)
    timed(folder, path, "--config", f"time_limit_seconds={SECONDS}")
    results = folder / "results" / "town"
    for row in rows(results / "summary.csv")[1:]:
        _, column, most = CASES[row["run"]]
        log = (results / "logs" / f"run-{row['run']}.log").read_text()
        seconds = float(re.search(r"(\S+) s with all its work", log)[1])
        gap = float(row[column])
        close = gap <= most if most else float(row["objective"]) - float(row["bound"]) <= 1
        second = f"; second step {float(row['gap']):.2%}" if column != "gap" else ""
        report(
            row["run"],
            f"{row['objective']} against {row['bound']}, gap {gap:.2%}{second}, in {seconds} s",
            close and seconds <= SECONDS,
        )
