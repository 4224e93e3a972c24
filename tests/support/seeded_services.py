"""Seeded services that mix what has misled advice, and a verdict on the step that is advised."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from tests.support.cities import staged
from tests.support.service import Service, Stream, Unit, blob, even, hours, write_log

NEAR_THE_BEST = 0.015
NOISE = 0.005  # of the truth itself
FILES = ("stations", "candidates", "districts", "units", "calls")


class Verdict(NamedTuple):
    fault: str | None  # of the log, by the name of the doubt that it should raise
    doubts: list[str]
    is_right: bool
    account: str


def seeded_service(random):
    corners = [(x, y) for x in (1.5, 5, 8.5) for y in (1.5, 4, 6.5)]
    places = [
        tuple(np.add(corners[corner], random.integers(-1, 2, 2) / 2).tolist())
        for corner in random.permutation(9)[:6]
    ]
    stations = dict(zip("ABCD", places, strict=False))
    has_types, has_commuters, has_volunteers, is_busy, has_day_unit = random.random(5) < 0.4
    units = {
        f"E{name}": Unit(name, at, "ENGINE" if has_types else "", turnout=1)
        for name, at in stations.items()
    }
    if has_volunteers:
        units["ED"] = replace(units["ED"], turnout=4)
    if has_day_unit:
        units["EA2"] = replace(units["EA"], hours=(8, 20))
    need = ("ENGINE",) if has_types else ("",)
    rate = 1.3 if is_busy else 0.5
    streams = [Stream(0.4, needs=need)]
    for shift in ((8, 20), (20, 8)):
        where = blob(*places[random.integers(6)], 1.5)
        when = hours(*shift) if has_commuters else even
        streams.append(Stream(rate * (1 + has_commuters / 2), where, when, need, urgent=0.7))
    if has_types:
        units |= {f"M{name}": Unit(name, stations[name], "MEDIC", turnout=1) for name in "AB"}
        streams[1] = replace(streams[1], needs=("MEDIC",))
    return Service(units, streams, {"X": places[4], "Y": places[5]}, size=(10, 8))


def every_step(service, kinds):
    stations = sorted({unit.station for unit in service.units.values()})
    types = sorted({unit.type for unit in service.units.values()})
    ways = {
        "station": product(service.candidates, [None], types, [None]),
        "unit": product(stations, [None], types, [None]),
        "peak_unit": product(stations, [None], types, ["08-20", "20-08"]),
        "move": product(service.candidates, stations, [""], [None]),
    }
    columns = ("site_id", "from_site_id", "type", "hours")
    return [
        {"kind": kind} | dict(zip(columns, way, strict=True))
        for kind in kinds
        for way in ways[kind]
    ]


def _with_fault(log, fault, service, random):
    if fault == "empty_area":
        stations = np.array([unit.at for unit in service.units.values()])
        km = np.abs(log[["x", "y"]].to_numpy()[:, None] - stations).sum(axis=2)
        return log[km[:, 2] > km.min(axis=1) + 2.5]  # well clear of the third station
    if fault == "unplaced":
        is_slow = log.on_scene - log.dispatched > 7
        log.loc[is_slow & (random.random(len(log)) < 0.7), ["x", "y"]] = np.nan
    return log


def verdict(seed, folder):
    random = np.random.default_rng(seed)
    service = seeded_service(random)
    kinds = [["station", "unit"], ["peak_unit"], ["station", "unit"], ["move", "unit"]][seed % 4]
    fault = {7: "empty_area", 9: "unplaced"}.get(seed % 10)
    folder.mkdir(parents=True, exist_ok=True)
    service.write_town(folder)
    write_log(_with_fault(service.log(120, seed), fault, service, random), folder, drop=[])
    keys = {name: {"file": f"{name}.csv"} for name in FILES}
    keys["calls"]["urgent"] = {"priority": 1}
    outcome = staged(
        folder,
        **keys,
        roads={"file": "roads.geojson"},
        measure="response",
        minutes=7,
        costs=dict.fromkeys(kinds, 1),
        runs=[{"model": "improve", "budget": 1}],
    ).outcome
    doubts = list(outcome.doubts)
    if fault or doubts:
        return Verdict(fault, doubts, fault in doubts, f"withheld for {doubts}")

    today = service.share(7, "dispatched")

    def true_gain(*steps):
        return service.after(*steps).share(7, "dispatched") - today

    (step,) = outcome.runs[1].tables["steps"]
    truth = true_gain(step)
    best = max(map(true_gain, every_step(service, kinds)))
    holds = step["gain_low"] - NOISE <= truth <= step["gain_high"] + NOISE
    account = (
        f"{step['kind']} {step['type']} at {step['site_id']}: {step['gain']:.1%} "
        f"({step['gain_low']:.1%} to {step['gain_high']:.1%}), truly {truth:.1%}; "
        f"the best {best:.1%}"
    )
    return Verdict(fault, doubts, holds and truth >= best - NEAR_THE_BEST, account)
