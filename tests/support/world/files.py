"""Writes what a service would give a planner. Each function returns the keys of a city file."""

import datetime
import json

import numpy as np
import pandas as pd

COSTS = {"station": 3, "unit": 2, "move": 0.8, "peak_unit": 1.1}
OUTAGE_DAYS = range(100, 104)  # on which the dispatch system logged nothing
_CLASSES = ("primary", "secondary", "residential")
_HOSPITAL_COLUMNS = ["Left Scene", "At Hospital", "Hospital"]
_COLUMNS = [
    "Incident No", "Unit", "Priority", "Received", "Dispatch Time", "En Route Time",
    "On Scene Time", *_HOSPITAL_COLUMNS, "Available Time", "Lat", "Lon",
]  # fmt: skip


def with_a_log(town, folder):
    keys = _write_town(town, folder)
    units = [(u.name, u.site, u.type, "08-20" if u.hours else "") for u in town.fleet]
    _write(folder / "units.csv", units, ["unit", "station", "type", "hours"])
    log = pd.DataFrame(_dirty_rows(town), columns=_COLUMNS)
    if town.hospitals:
        corners = {f"H{number}": corner for number, corner in enumerate(town.hospitals, 1)}
        _write_places(town, folder / "hospitals.csv", corners)
        keys["hospitals"] = {"file": "hospitals.csv"}
    else:
        log = log.drop(columns=_HOSPITAL_COLUMNS)
    if not town.profile.logs_cleared:
        log = log.drop(columns="Available Time")
    log.to_csv(folder / "cad.csv", index=False)
    return keys | {
        "units": {"file": "units.csv"},
        "calls": {"file": "cad.csv", "urgent": {"Priority": 1}},
        "costs": COSTS,
        "runs": [{"model": "improve", "budget": 3}],
    }


def with_figures(town, folder):
    """The town has no log. It has its true mean and median, and the places of its urgent calls."""
    keys = _write_town(town, folder)
    logged = town.logged
    places = [_lat_lon(town.metres[logged.calls[call].corner]) for call in logged.minutes_by_call]
    _write(folder / "incidents.csv", places, ["lat", "lon"])
    if town.profile.volunteers:
        stations = pd.read_csv(folder / "stations.csv")
        stations["turnout_minutes"] = stations["id"].map(town.turnout).round(1)
        stations.to_csv(folder / "stations.csv", index=False)
    handling_minutes = 1.35 if town.profile.measure == "call" else 0
    return keys | {
        "demand": {"file": "incidents.csv"},
        "known": published(logged.minutes_by_call.values()),
        "turnout_minutes": round(town.usual_turnout + handling_minutes, 1),
    }


def published(minutes):
    minutes = np.array(list(minutes))
    return {
        "mean_minutes": round(float(minutes.mean()), 2),
        "median_minutes": round(float(np.median(minutes)), 2),
    }


def _write_town(town, folder):
    folder.mkdir(parents=True, exist_ok=True)
    features = [
        {
            "type": "Feature",
            "properties": {"class": _CLASSES[road_class]},
            "geometry": {
                "type": "LineString",
                "coordinates": [_lat_lon(town.metres[corner])[::-1] for corner in ends],
            },
        }
        for *ends, road_class in town.streets.tolist()
    ]
    roads = {"type": "FeatureCollection", "features": features}
    (folder / "streets.geojson").write_text(json.dumps(roads))
    for file, letter in (("stations.csv", "S"), ("sites.csv", "C")):
        corners = {name: corner for name, corner in town.sites.items() if name[0] == letter}
        _write_places(town, folder / file, corners)
    return {
        "roads": {"file": "streets.geojson"},
        "stations": {"file": "stations.csv"},
        "candidates": {"file": "sites.csv"},
        "districts": {"grid_m": town.profile.grid_m},
        "measure": town.profile.measure,
        "minutes": town.profile.minutes,
    }


def _dirty_rows(town):
    profile = town.profile
    random = np.random.default_rng([town.seed, 9])
    start = datetime.datetime.fromisoformat(profile.start)
    pattern = "%Y-%m-%d %H:%M" if profile.whole_minutes else "%Y-%m-%d %H:%M:%S"

    def stamp(minute):
        if minute is None:
            return ""
        return (start + datetime.timedelta(minutes=minute)).strftime(pattern)

    def place_of(call):
        is_remote = town.demand[call.corner] < 1.2 / len(town.demand)
        if random.random() < profile.unplaced + profile.unplaced_if_remote * is_remote:
            return "", ""
        return _lat_lon(town.metres[call.corner] + random.normal(0, 20, 2))

    calls = town.logged.calls
    places = list(map(place_of, calls))
    for job in town.logged.jobs:
        if int(job.dispatched // 1440) in OUTAGE_DAYS:
            continue
        job = _with_slips(job, random)
        call = calls[job.call]
        moments = (call.minute, job.dispatched, job.en_route, job.on_scene)
        hospital = "" if job.hospital is None else f"H{town.hospitals.index(job.hospital) + 1}"
        row = (
            f"24-{job.call + 1:06d}",
            job.unit,
            1 if call.urgent else 3,
            *map(stamp, (*moments, job.left_scene, job.at_hospital)),
            hospital,
            stamp(job.cleared),
            *places[job.call],
        )
        yield from [row] * (2 if random.random() < 0.012 else 1)


def _with_slips(job, random):
    """Return a job as it was logged. Crews forget to press a button, or they press it late."""
    at_the_scene, setting_off, at_the_end = random.random(3)
    if job.on_scene and at_the_scene < 0.03:
        job = job._replace(on_scene=None)
    elif job.on_scene and at_the_scene < 0.036:
        job = job._replace(on_scene=(job.left_scene or job.cleared) - 0.1)
    if setting_off < 0.03:
        job = job._replace(en_route=None)
    if at_the_end < 0.013:
        job = job._replace(cleared=None if at_the_end < 0.01 else job.cleared + 600)
    return job


def _lat_lon(metres):
    return round(40.2 + metres[1] / 111_035, 6), round(-95.3 + metres[0] / 85_140, 6)


def _write_places(town, path, corners):
    rows = [(name, *_lat_lon(town.metres[corner])) for name, corner in corners.items()]
    _write(path, rows, ["id", "lat", "lon"])


def _write(path, rows, columns):
    pd.DataFrame(rows, columns=columns).to_csv(path, index=False)
