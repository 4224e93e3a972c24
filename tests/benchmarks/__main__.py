"""The benchmark: `make bench`, or `make bench ONLY="porto tenfold"` for some of its parts."""

import json
import os
import re
import statistics
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import (
    advice,
    calibration,
    files,
    fortnights,
    page,
    proofs,
    response,
    robust,
    studies,
)
from tests.benchmarks.harness import missed, report, report_time, timed
from tests.benchmarks.tiled import tile
from tests.support.browser import CHROMIUM
from tests.support.cities import write_city
from tests.support.command import jobs_in, rows

OTHERS = {
    "log": response.long_log,
    "crews": response.crews,
    "files": files.large_files,
    "plots": page.plots,
    "proofs": proofs.proofs,
    "robust": robust.on_malta,
    "weights": studies.new_weights,
    "evaluate": studies.a_given_plan,
    "improve": advice.improve,
    "intervals": advice.intervals,
    "services": advice.services,
    "calibration": calibration.table,
    "san-francisco": studies.with_options,
    "london": studies.with_a_log,
    "fortnights": fortnights.fortnights,
}
ADD = 10
RUNS = [{"model": "lscp"}, {"model": "mclp", "add": ADD}, {"model": "incremental", "add": ADD}]


def run(folder, name, roads, runs, *settings):
    path = write_city(folder, name=name, roads={"file": str(roads)}, runs=runs)
    return timed(folder, path, "--config", "gap=0", *settings)


def provenance(results):
    return json.loads((results / "provenance.json").read_text(encoding="utf-8"))


def outside_solver(results):
    """Return the seconds that all jobs spent on anything but solving."""
    logs = "".join(path.read_text() for path in results.glob("logs/*.log"))
    jobs, solving = (
        sum(map(float, re.findall(f"{word} in ([0-9.]+) s", logs))) for word in ("done", "solved")
    )
    return jobs - solving


def describe(results):
    facts = provenance(results)["facts"]
    report("size", f"{facts['districts']:,} districts, {facts['candidates']:,} candidates")
    logs = {
        path.stem: float(path.read_text().split()[-2])
        for path in sorted(results.glob("logs/*.log"))
    }
    report("seconds in each job", logs)
    last = {row["run"]: row for row in rows(results / "summary.csv")}
    for name, row in last.items():
        solving = re.search("solved in .*", (results / "logs" / f"run-{name}.log").read_text())[0]
        report(name, f"{row['status']}, objective {row['objective']}, gap {row['gap']}, {solving}")
    return last


def porto(data, folder):
    roads, times = data / "osm" / "porto.osm.pbf", []
    for attempt in range(3):
        seconds, peak_mb, _ = run(folder / f"cold{attempt}", "porto", roads, RUNS)
        times.append(seconds)
    folder, seconds = folder / "cold2", statistics.median(times)
    results = folder / "results" / "porto"
    report_time("Porto, cold", seconds, 20, f"of {[round(each, 1) for each in times]}")
    report("largest process", f"{peak_mb:.0f} MB", peak_mb <= 2000)
    describe(results)
    size_mb = (results / "report.html").stat().st_size / 1e6
    report("report.html", f"{size_mb:.1f} MB", size_mb < 15)
    if CHROMIUM:
        slowest = max(page.clicks(results / "report.html"))
        report_time("slowest of 40 clicks", slowest / 1000, 0.25)
    changed, _, output = run(folder, "porto", roads, [RUNS[0], RUNS[1] | {"add": 5}, RUNS[2]])
    report(
        "after changing one `add`",
        f"{changed:.1f} s, {sorted(jobs_in(output))}",
        jobs_in(output)
        == {"run-mclp", "maps-mclp", "pictures", "workbook", "report", "geopackage"},
    )
    idle, _, output = run(folder, "porto", roads, [RUNS[0], RUNS[1] | {"add": 5}, RUNS[2]])
    report("with nothing changed", f"{idle:.1f} s", "Nothing to be done" in output)
    return seconds, results


def peer(data, folder, city):
    """Time the same study, with no stations to start from, both ways."""
    from tests.benchmarks.peer import drivable_xml, run_peer

    roads, times = data / "osm" / f"{city}.osm.pbf", []
    for attempt in range(3):
        here = folder / str(attempt)
        path = write_city(here, roads={"file": str(roads)}, stations="none", runs=RUNS)
        times.append(timed(here, path)[0])
    results, seconds = here / "results" / "town", statistics.median(times)
    drivable_xml(roads, folder / "roads.osm")
    horizon = provenance(results)["horizon_minutes"]
    steps, optima = run_peer(folder / "roads.osm", results, 4, horizon, ADD)
    total, last = sum(steps.values()), {row["run"]: row for row in rows(results / "summary.csv")}
    told = f"{total:.0f} s against {seconds:.1f} s, {total / seconds:.0f} times as long"
    report(f"the peer on {city}", f"{told} (at least 20)", total >= 20 * seconds)
    for name, optimum in optima.items():
        report(f"the peer's {name}", optimum, abs(float(last[name]["objective"]) - optimum) < 1e-4)


def tenfold(data, folder, seconds, base_work):
    tile(data / "osm" / "porto.osm.pbf", folder / "tiled.osm.pbf")
    taken, peak_mb, _ = run(
        folder, "tenfold", folder / "tiled.osm.pbf", RUNS, "time_limit_seconds=60"
    )
    report(
        "tenfold, cold, solver included",
        f"{taken:.0f} s, {taken / seconds:.1f} times Porto",
        taken <= 12 * seconds,
    )
    report("largest process", f"{peak_mb:.0f} MB", peak_mb <= 1700)
    gap = float(describe(folder / "results" / "tenfold")["lscp"]["gap"])
    report("its lscp's gap", f"{gap:.2%}", gap <= 0.02)
    work = outside_solver(folder / "results" / "tenfold")
    times = f"{work:.0f} s against Porto's {base_work:.1f} s, {work / base_work:.1f} times"
    report("work outside the solver", times, work <= 12 * base_work)


def hard(data, folder):
    runs = [{"model": "mclp", "add": [5, 10, 15, 20], "minutes": [6, 8]}]
    run(folder, "malta", data / "osm" / "malta.osm.pbf", runs)
    for line in (folder / "results/malta/logs/run-mclp.log").read_text().splitlines():
        report("Malta", line, "feasible" not in line)


def main():
    parts = sys.argv[1:] or ["porto", "tenfold", "hard", *OTHERS, "peer-malta", "peer-porto"]
    data = Path(
        os.environ.get("STATIONPLAN_TEST_DATA") or sys.exit("Set STATIONPLAN_TEST_DATA.")
    ).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        base = porto(data, folder) if {"porto", "tenfold"} & set(parts) else None
        if "tenfold" in parts:
            tenfold(data, folder, base[0], outside_solver(base[1]))
        if "hard" in parts:
            hard(data, folder)
        for name in filter(OTHERS.get, parts):
            OTHERS[name](data, folder / name)
        for name in (part for part in parts if part.startswith("peer-")):
            peer(data, folder / name, name.removeprefix("peer-"))
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
