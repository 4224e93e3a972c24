"""A long log, a year's replay, and a fleet to post: all in San Francisco."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from tests.benchmarks.harness import job_seconds, report, report_time, timed
from tests.support.cities import staged, write_city
from tests.support.logs import san_francisco, utrecht

from stationplan.simulation.forecast import Forecast
from stationplan.simulation.units import Units


def write_long_log(data, path, rows=1_000_000):
    """Repeat the engines' twelve days, each call moved a little, and pad them to 30 columns."""
    real = pd.read_csv(data / "san-francisco" / "calls.csv").query("unit_type == 'ENGINE'")
    lap = np.arange(rows) // len(real)
    log = real.iloc[np.arange(rows) % len(real)].reset_index(drop=True)
    log["call_number"] += 10_000 * lap
    moved = np.random.default_rng(0).normal(0, 5e-4, (log.call_number.max() + 1, 2))
    log[["latitude", "longitude"]] = (
        log[["latitude", "longitude"]] + moved[log.call_number]
    ).round(6)
    for column in log.filter(like="timestamp"):
        moments = np.resize(pd.to_datetime(real[column].str[:19]).to_numpy("datetime64[s]"), rows)
        log[column] = moments + (12 * lap).astype("timedelta64[D]")
    log = log.assign(**{f"field {i}": f"Some text, no. {i}" for i in range(30 - log.shape[1])})
    pyarrow.csv.write_csv(pa.Table.from_pandas(log), path)


def long_log(data, folder):
    path = write_city(folder, runs=[], **san_francisco(data, file="log.csv", test_from=None))
    write_long_log(data, folder / "log.csv")
    seconds, peak_mb, output = timed(folder, path)
    jobs = job_seconds(output)
    fitting = sum(jobs[job] for job in ("calls", "calibrate", "forecast"))
    size = f"{(folder / 'log.csv').stat().st_size / 1e6:.0f} MB"
    report_time(f"a log of a million rows ({size}), read and fitted", fitting, 60, f"of {jobs}")
    report(
        "the whole study; its largest process",
        f"{seconds:.0f} s; {peak_mb:.0f} MB",
        peak_mb <= 1500,
    )


def crews(data, folder):
    city = staged(folder, **san_francisco(data))
    random, work = np.random.default_rng(0), city.forecast.requests
    drawn = random.integers(len(work.start), size=150_000)
    start = np.sort(random.uniform(0, 365 * 1440, len(drawn)))
    year = replace(work.only(drawn), start=start, days=365)
    times, began = city.times["geographic"], time.monotonic()
    Forecast(city.forecast.distribution, year).arrivals(
        times, np.append(np.arange(42), np.arange(8))
    )
    seconds = time.monotonic() - began
    report_time("a year of 150,000 calls with 50 units, replayed", seconds, 1.5)
    types = np.array(["ENGINE", "TRUCK", "MEDIC"])
    fleet = replace(Units.at(np.arange(100) % 42), type=types[np.arange(100) % 3])
    typed = replace(year, unit_type=random.choice(types, len(drawn), p=[0.5, 0.15, 0.35]))
    began = time.monotonic()
    Forecast(city.forecast.distribution, typed).arrivals(times, fleet)
    seconds = time.monotonic() - began
    report_time("the same with 100 units of three types", seconds, 2.5)
    _ambulances(data, folder / "utrecht")
    began = time.monotonic()
    row = city.row("deploy", units=50, time_limit_seconds=300)
    seconds = time.monotonic() - began
    report_time("deploy, 50 units", seconds, 50, f"to {row['share_expected']:.1%} expected")


def _ambulances(data, folder):
    """Utrecht's logged jobs, twice as often as they came and for a year, with twice the fleet."""
    city = staged(folder, **utrecht(data), calls=str(data / "utrecht" / "calls.csv"))
    random = np.random.default_rng(0)
    work = city.forecast.requests
    drawn = random.integers(len(work.start), size=150_000)
    start = np.sort(random.uniform(0, 365 * 1440, len(drawn)))
    year = replace(city.forecast, requests=replace(work.only(drawn), start=start, days=365))
    posts = np.repeat(np.arange(len(city.places.sites)), 2 * city.places.units)
    times = city.times["geographic"]
    began = time.monotonic()
    patients = len(year.arrivals(times, posts).minutes_to_hospital())
    seconds = time.monotonic() - began
    report_time(f"a year of 150,000 calls and {patients:,} patients", seconds, 1.5)
