"""Large input files, each read under a cap on memory."""

import resource

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import rasterio
from tests.benchmarks.harness import job_seconds, report, report_time, timed
from tests.support.cities import write_city

CAP_BYTES = 6_000_000 * 1024  # of address space, as `ulimit -v 6000000` sets
HELSINKI = {"roads": {"sample": "helsinki"}, "stations": "none", "runs": []}
WEST, SOUTH = 24.937, 60.165


def capped(folder, path, **options):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))

    return timed(folder, path, preexec_fn=cap, **options)


def incidents(folder, rows, most_tasks, limit_mb):
    path = write_city(folder, demand={"file": "incidents.csv"}, **HELSINKI)
    random, number = np.random.default_rng(0), np.arange(rows)
    table = {
        "incident": number,
        "lat": (SOUTH + 0.012 * random.random(rows)).round(6),
        "lon": (WEST + 0.015 * random.random(rows)).round(6),
        "date": np.datetime64("2024-01-01T00:00:00") + 15 * number,
    }
    kinds = pa.array(["Closed", "Main St, 12", "yes"]).take(number % 3)
    table |= {f"field {i}": kinds if i % 2 else number % 977 for i in range(26)}
    pyarrow.csv.write_csv(pa.table(table), folder / "incidents.csv")
    _, peak_mb, output = capped(folder, path)
    seconds, size = job_seconds(output)["places"], (folder / "incidents.csv").stat().st_size
    label = f"{rows:,} incidents in 30 columns ({size / 1e6:.0f} MB), read and summed"
    report_time(label, seconds, most_tasks, f"{peak_mb:.0f} MB", peak_mb <= limit_mb)


def matrix(folder):
    path = write_city(folder, travel_times={"file": "matrix.csv"}, runs=[])
    minutes = np.random.default_rng(0).uniform(1, 40, (5000, 2000)).round(2)
    frame = pd.DataFrame(minutes).add_prefix("s")
    frame.insert(0, "district", [f"d{i}" for i in range(len(frame))])
    pyarrow.csv.write_csv(pa.Table.from_pandas(frame), folder / "matrix.csv")
    _, peak_mb, output = capped(folder, path)
    jobs = job_seconds(output)
    seconds = jobs["matrix"]
    report_time("a matrix of 2,000 by 5,000, read and stored", seconds, 10, f"{peak_mb:.0f} MB")


def matrix_past_the_limit(folder, side=12_300):
    path = write_city(folder, travel_times={"file": "matrix.csv"})
    with (folder / "matrix.csv").open("w") as out:
        out.write("district," + ",".join(f"s{i}" for i in range(side)) + "\n")
        out.writelines(f"d{i}" + ",5" * side + "\n" for i in range(side))
    seconds, peak_mb, output = capped(folder, path, fails=True)
    label = f"a matrix of {side:,} by {side:,}, refused"
    report_time(label, seconds, 15, f"{peak_mb:.0f} MB", "pairs" in output)


def national_raster(folder, side=20_000, cell=1 / 1200):
    path = write_city(folder, demand={"raster": "people.tif"}, **HELSINKI)
    corner = rasterio.transform.from_origin(WEST - 8, SOUTH + 8, cell, cell)
    shape = {"width": side, "height": side, "count": 1, "dtype": "float32", "transform": corner}
    with rasterio.open(
        folder / "people.tif", "w", crs="EPSG:4326", tiled=True, compress="lzw", **shape
    ) as out:
        band = np.full((1, 1024, side), 30, "float32")
        for top in range(0, side - 1024, 1024):
            out.write(band, window=((top, top + 1024), (0, side)))
    _, peak_mb, output = capped(folder, path)
    report(
        "one town from a raster of 400 million cells",
        f"{job_seconds(output)['places']:.1f} s, {peak_mb:.0f} MB",
        peak_mb <= 500 and "outside" not in output,
    )


def large_files(_, folder):
    incidents(folder / "million", 1_000_000, 10, 1000)
    incidents(folder / "two million", 2_000_000, 30, 2000)
    matrix(folder / "matrix")
    matrix_past_the_limit(folder / "too wide")
    national_raster(folder / "raster")
