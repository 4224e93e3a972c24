"""A made-up emergency service on a street grid, whose truth is known. It uses none of the product.

Streets run every 500 m and are driven at 40 km/h, after half a minute to get going. Calls come in
streams, each with its own places, hours and needs. The quickest free unit of the type goes; if none
is free, the call queues, urgent ones first. A patient may be taken to a hospital, where the unit is
freed, and can be sent on from the road.
"""

import heapq
import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

STEP_KM = 0.5
MINUTES_A_KM = 1.5
DELAY_MINUTES = 0.5
STAMPS = ("received", "dispatched", "en_route", "on_scene", "cleared")
COLUMNS = ("call", "unit", "station", "unit_type", "priority", "x", "y", *STAMPS)


def lat_lon(x, y):
    return round(10 + y / 110.6, 6), round(20 + x / 109.64, 6)


def blob(x, y, radius):
    return lambda xy: np.exp(-((xy[:, 0] - x) ** 2 + (xy[:, 1] - y) ** 2) / (2 * radius**2))


def even(items):
    return np.ones(len(items))


def hours(begins, ends):
    return lambda minutes: ((minutes / 60 - begins) % 24 < (ends - begins) % 24) * 1.0


def drive_minutes(start, end):
    return (abs(start[0] - end[0]) + abs(start[1] - end[1])) * MINUTES_A_KM


@dataclass(frozen=True)
class Unit:
    station: str
    at: tuple
    type: str = ""
    turnout: object = 0.0  # minutes, or a function of the hour
    hours: tuple = None  # from and to

    def may_take(self, need, hour):
        if need and self.type != need:
            return False
        return not self.hours or (hour - self.hours[0]) % 24 < (self.hours[1] - self.hours[0]) % 24


@dataclass(frozen=True)
class Stream:
    rate: float  # calls an hour, where `when` is 1
    where: object = even
    when: object = even
    needs: tuple = ("",)
    urgent: float = 1
    job: float = 30  # mean minutes on scene
    carried: float = 0  # the share taken to hospital


class Call(NamedTuple):
    minute: float
    x: float
    y: float
    stream: float
    urgent: float
    job: float
    carried: float
    handover: float
    errors: list


@dataclass(frozen=True)
class Service:
    units: dict
    streams: list
    candidates: dict = field(default_factory=dict)
    size: tuple = (8, 8)  # km
    hospital: tuple = None
    handover: float = 20

    @cached_property
    def corners(self):
        xs, ys = (np.arange(0, km + 0.1, STEP_KM) for km in self.size)
        return np.array([(x, y) for x in xs for y in ys])

    def calls(self, days, seed):
        random = np.random.default_rng(seed)
        parts = []
        for number, stream in enumerate(self.streams):
            minutes = random.uniform(0, days * 1440, random.poisson(stream.rate * 24 * days))
            minutes = minutes[random.random(len(minutes)) < stream.when(minutes)]
            count = len(minutes)
            weight = stream.where(self.corners)
            columns = [
                minutes,
                self.corners[random.choice(len(weight), count, p=weight / weight.sum())],
                np.full(count, number),
                random.random(count) < stream.urgent,
                random.gamma(3, stream.job / 3, count),
                random.random(count) < stream.carried,
                random.gamma(3, self.handover / 3, count),
                np.exp(0.25 * random.normal(size=(count, 4))),
            ]
            parts.append(np.column_stack(columns))
        rows = np.vstack(parts)
        return [Call(*row[:8], row[8:]) for row in rows[np.argsort(rows[:, 0])].tolist()]

    def log(self, days, seed=1):
        return _Dispatcher(self, self.calls(days, seed)).play()

    def share(self, minutes, start="en_route", calls=20_000):
        """Return the true share of urgent calls that are reached in time, from a stamp."""
        a_day = np.arange(0, 1440.0)
        an_hour = sum(stream.rate * stream.when(a_day).mean() for stream in self.streams)
        log = self.log(calls / 24 / an_hour, seed=99)
        first = log[log.priority == 1].sort_values("on_scene").drop_duplicates("call")
        return float((first.on_scene - first[start] <= minutes).mean())

    def after(self, *steps):
        """Return the service once rows of options.csv or steps.csv are taken."""
        units = dict(self.units)
        places = {unit.station: unit.at for unit in units.values()} | self.candidates
        turnouts = [unit.turnout for unit in units.values() if not callable(unit.turnout)]
        # A further unit turns out as its station's do, and a new station as a usual one.
        turnout_at = {unit.station: unit.turnout for unit in units.values()}
        for step in steps:
            site = step["site_id"]
            if step["kind"] == "move":
                for name, unit in units.items():
                    if unit.station == step["from_site_id"]:
                        units[name] = replace(unit, station=site, at=places[site])
                continue
            shift = step.get("hours") and tuple(map(int, step["hours"].split("-")))
            turnout = turnout_at.get(site, np.median(turnouts))
            # A study that knows no types means a station that answers any call.
            types = [step["type"]] if step.get("type") else {u.type for u in self.units.values()}
            for unit_type in sorted(types):
                units[f"further {len(units)}"] = Unit(site, places[site], unit_type, turnout, shift)
        return replace(self, units=units)

    def write_town(self, folder):
        xs, ys = (np.arange(0, km + 0.1, STEP_KM) for km in self.size)
        lines = [[lat_lon(x, y)[::-1] for y in ys] for x in xs]
        lines += [[lat_lon(x, y)[::-1] for x in xs] for y in ys]
        features = [
            {
                "type": "Feature",
                "properties": {"class": "secondary"},
                "geometry": {"type": "LineString", "coordinates": line},
            }
            for line in lines
        ]
        roads = {"type": "FeatureCollection", "features": features}
        (folder / "roads.geojson").write_text(json.dumps(roads))
        tables = {
            "districts": {f"D{number}": xy for number, xy in enumerate(self.corners)},
            "stations": {unit.station: unit.at for unit in self.units.values()},
            "candidates": self.candidates,
        }
        for name, places in tables.items():
            rows = [(key, *lat_lon(*xy)) for key, xy in places.items()]
            table = pd.DataFrame(rows, columns=["id", "lat", "lon"])
            table.to_csv(folder / f"{name}.csv", index=False)
        rows = [
            (name, unit.station, unit.type, "{:02}-{:02}".format(*unit.hours) if unit.hours else "")
            for name, unit in self.units.items()
        ]
        table = pd.DataFrame(rows, columns=["unit", "station", "type", "hours"])
        table.loc[:, (table != "").any()].to_csv(folder / "units.csv", index=False)


def write_log(log, folder, drop=("unit_type", "priority", "received")):
    log = log.copy()
    log[["lat", "lon"]] = list(map(lat_lon, log.x, log.y))
    for stamp in log.columns.intersection([*STAMPS, "left_scene", "at_hospital"]):
        moments = pd.Timestamp("2024-01-01") + pd.to_timedelta(log[stamp], unit="min")
        log[stamp] = moments.dt.strftime("%Y-%m-%d %H:%M:%S")
    log.drop(columns=["x", "y", "station", *drop]).to_csv(folder / "calls.csv", index=False)


class _Dispatcher:
    def __init__(self, service, calls):
        self.service = service
        self.calls = calls
        self.names = list(service.units)
        self.units = list(service.units.values())
        self.out = set()
        self.freed = [(-1e9, unit.at) for unit in self.units]  # when and where
        self.ends = []
        self.queue = []
        self.rows = []

    def play(self):
        for number, call in enumerate(self.calls):
            self.free_until(call.minute)
            for turn in range(len(self.service.streams[int(call.stream)].needs)):
                if not self.send(number, turn, call.minute):
                    self.queue.append((-call.urgent, number, turn))
        self.free_until(np.inf)
        return pd.DataFrame(self.rows, columns=COLUMNS).sort_values("dispatched")

    def free_until(self, now):
        while self.ends and self.ends[0][0] <= now:
            end, unit, place = heapq.heappop(self.ends)
            self.out.discard(unit)
            self.freed[unit] = (end, place)
            for waiting in sorted(self.queue):
                if self.send(*waiting[1:], end + 1 / 60):
                    self.queue.remove(waiting)
                    break

    def place_of(self, unit, now):
        """Return where a free unit is, and whether that is its station."""
        since, (x, y) = self.freed[unit]
        home = self.units[unit].at
        way_home = drive_minutes((x, y), home)
        if not self.service.hospital or now - since >= way_home:
            return home, True
        part = (now - since) / way_home
        return (x + part * (home[0] - x), y + part * (home[1] - y)), False

    def send(self, number, turn, now):
        call = self.calls[number]
        need = self.service.streams[int(call.stream)].needs[turn]
        scene = (call.x, call.y)
        hour = now / 60 % 24
        offers = []
        for position, unit in enumerate(self.units):
            if position in self.out or not unit.may_take(need, hour):
                continue
            place, at_home = self.place_of(position, now)
            drive = DELAY_MINUTES + drive_minutes(place, scene)
            turnout = unit.turnout(hour) if callable(unit.turnout) else unit.turnout
            turnout *= 1 if at_home else 0.3
            tie_breaker = 1e-6 * ((number * 7 + position * 3) % 11)
            offers.append((drive + turnout + tie_breaker, position, drive, turnout))
        if not offers:
            return False
        _, position, drive, turnout = min(offers)
        en_route = now + turnout * call.errors[3] ** 0.6
        on_scene = en_route + drive * call.errors[turn % 3]
        cleared = on_scene + call.job
        place = scene
        if call.carried and self.service.hospital:
            place = self.service.hospital
            cleared += drive_minutes(scene, place) + call.handover
        self.out.add(position)
        heapq.heappush(self.ends, (cleared, position, place))
        unit = self.units[position]
        who = (self.names[position], unit.station, unit.type)
        stamps = (call.minute, now, en_route, on_scene, cleared)
        self.rows.append((number, *who, 1 if call.urgent else 2, *scene, *stamps))
        return True
