"""A service's streets, stations and calls, and its true share of calls in time under any fleet."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from tests.support.world.dispatch import Dispatcher

SIDE = 28  # street corners
RIVER = 15  # it runs beyond this row of corners, and every eighth street has a bridge
TYPES = {"E": "ENGINE", "L": "LADDER", "M": "MEDIC", "D": "MEDIC"}
CALLS_BY_HOUR = np.array([
    0.6, 0.52, 0.47, 0.42, 0.4, 0.45, 0.62, 0.88, 1.1, 1.25, 1.35, 1.38,
    1.36, 1.33, 1.3, 1.3, 1.32, 1.35, 1.3, 1.22, 1.12, 1.0, 0.87, 0.72,
])  # fmt: skip
CALLS_OF_THE_TRUTH = 80_000


@dataclass(frozen=True)
class Unit:
    name: str
    site: str
    type: str
    turnout: float
    hours: tuple = None  # from and to
    crew: str = None  # units with the same crew can't be out at the same time


class Call(NamedTuple):
    minute: float
    corner: int
    urgent: bool
    medical: bool
    large: bool
    handling_minutes: float
    scene_minutes: float
    carried: bool
    handover_minutes: float
    cancelled: bool
    trip_factors: list  # for each of three units
    turnout_factors: list
    luck: float  # from 0 to 1; it decides which units are away


class Town:
    """The seed sets the streets, their hidden speeds and the calls."""

    def __init__(self, profile, seed):
        self.profile = profile
        self.seed = seed
        random = np.random.default_rng([seed, 1])
        lattice = np.column_stack(np.divmod(np.arange(SIDE**2), SIDE))
        self.places = lattice / (SIDE - 1)
        self.metres = (lattice + random.uniform(-0.22, 0.22, lattice.shape)) * profile.block_m
        self._lay_streets(random)
        demand = sum(self._bell(*centre) for centre in profile.centres) + profile.background
        demand = demand * random.gamma(3, 1 / 3, SIDE**2) * self.connected
        self.demand = demand / demand.sum()

        self.stations = [f"S{number + 1}" for number in range(len(profile.stations))]
        self.sites = {
            name: self.corner_at(x, y)
            for name, (x, y, _) in zip(self.stations, profile.stations, strict=True)
        }
        for x, y in product(np.linspace(0.1, 0.9, 7), repeat=2):
            if (corner := self.corner_at(x, y)) not in self.sites.values():
                self.sites[f"C{len(self.sites)}"] = corner
        self.hospitals = [self.corner_at(*place) for place in profile.hospitals]
        self.turnout = {
            name: profile.volunteers.get(number, profile.turnout * random.uniform(0.88, 1.12))
            for number, name in enumerate(self.stations)
        }
        self.usual_turnout = float(np.median(list(self.turnout.values())))
        self.fleet = tuple(
            Unit(
                name=f"{TYPES[letter][0]}{station[1:]}{turn + 1}",
                site=station,
                type=TYPES[letter],
                turnout=self.turnout[station],
                hours=(8, 20) if letter == "D" else None,
                crew=station if profile.shared_crews else None,
            )
            for station, (_, _, letters) in zip(self.stations, profile.stations, strict=True)
            for turn, letter in enumerate(letters)
        )
        self._shares = {}

    def _lay_streets(self, random):
        streets = []
        for corner in range(SIDE**2):
            row, column = divmod(corner, SIDE)
            onward = [(corner + SIDE, column)] if row < SIDE - 1 else []
            onward += [(corner + 1, row)] if column < SIDE - 1 else []
            for end, line in onward:
                road_class = 0 if line % 12 == 1 else 1 if line % 4 == 1 else 2
                if end == corner + SIDE and row == RIVER and line % 8 != 5:
                    continue
                if road_class < 2 or random.random() >= 0.14:
                    streets.append((corner, end, road_class))
        streets = np.array(streets)
        _, piece = connected_components(_graph(np.ones(len(streets)), streets), directed=False)
        self.connected = piece == np.bincount(piece).argmax()
        self.streets = streets[self.connected[streets[:, 0]]]

        start, end, road_class = self.streets.T
        km = np.hypot(*(self.metres[start] - self.metres[end]).T) / 1000
        x, y, *_ = self.profile.centres[0]
        jam = 1 + self._bell(x, y, 0.18, self.profile.jam)[start]
        minutes = 60 * km / np.array(self.profile.kmh)[road_class] * jam
        minutes *= 1 + self.profile.slow_half * (start // SIDE > RIVER)
        graph = _graph(minutes * random.lognormal(0, 0.15, len(km)), self.streets)
        minutes, previous = dijkstra(graph, directed=False, return_predecessors=True)
        self.drive_minutes = np.nan_to_num(minutes, posinf=999).tolist()
        self.previous_corner = previous.tolist()

    def _bell(self, x, y, radius, height):
        return height * np.exp(-((self.places - (x, y)) ** 2).sum(axis=1) / (2 * radius**2))

    def corner_at(self, x, y):
        return int(np.argmin(((self.places - (x, y)) ** 2).sum(axis=1) + 9 * ~self.connected))

    def calls(self, laps, key):
        """Return the calls of the log's days, so many times over. Each key gives other calls."""
        profile = self.profile
        random = np.random.default_rng([self.seed, key])
        days = np.arange(profile.days * laps)
        first_day = datetime.date.fromisoformat(profile.start).timetuple().tm_yday
        day_of_year = (first_day + days % profile.days) % 365
        cold = np.cos((day_of_year - 15) / 365 * 2 * np.pi)
        of_residents = (1 + profile.winter_calls * cold) * random.gamma(60, 1 / 60, len(days))
        of_visitors = np.zeros(len(days))
        if profile.resort:
            of_visitors = profile.resort[3] * np.exp(-(((day_of_year - 205) / 35) ** 2) / 2)
        rate = of_residents + of_visitors
        day = np.repeat(days, random.poisson(rate / rate.mean() * profile.calls / profile.days))
        count = len(day)

        def happens(chance):
            return random.random(count) < chance

        hour = random.choice(24, count, p=CALLS_BY_HOUR / CALLS_BY_HOUR.sum())
        minute = np.sort(day * 1440 + hour * 60 + random.uniform(0, 60, count))
        corner = random.choice(SIDE**2, count, p=self.demand)
        if profile.resort:
            resort = self._bell(*profile.resort) * self.connected
            is_visitor = happens((of_visitors / rate)[day])
            at_resort = random.choice(SIDE**2, count, p=resort / resort.sum())
            corner = np.where(is_visitor, at_resort, corner)
        medical = np.full(count, profile.carried > 0)
        if profile.shared_crews:
            medical = happens(profile.medical)
        urgent = happens(profile.urgent)
        large = ~medical & urgent & happens(profile.large)
        winter = 1 + profile.winter_handover * np.maximum(cold, 0)[day]
        columns = Call(
            minute,
            corner,
            urgent,
            medical,
            large,
            random.gamma(3, 0.45, count),
            random.lognormal(np.log(profile.scene_minutes) - 0.125, 0.5, count) * (1 + large),
            medical & happens(profile.carried),
            random.lognormal(np.log(profile.handover_minutes) - 0.18, 0.6, count) * winter,
            happens(0.05),
            random.gamma(1 / profile.scatter**2, profile.scatter**2, (count, 3)),
            random.gamma(6, 1 / 6, (count, 3)),
            random.random(count),
        )
        return list(map(Call, *(column.tolist() for column in columns)))

    @cached_property
    def logged(self):
        """The dispatcher, after the days of the log."""
        return Dispatcher(self, self.fleet, self.calls(laps=1, key=2)).play()

    @cached_property
    def _many_calls(self):
        return self.calls(laps=round(CALLS_OF_THE_TRUTH / self.profile.calls), key=3)

    def share(self, *steps):
        """Return the true share in time, once rows of options.csv or steps.csv are taken."""
        fleet = self.fleet
        for step in steps:
            fleet = self._after(fleet, step)
        if fleet not in self._shares:
            minutes = Dispatcher(self, fleet, self._many_calls).play().minutes_by_call.values()
            self._shares[fleet] = np.mean(np.array(list(minutes)) <= self.profile.minutes)
        return float(self._shares[fleet])

    def gain(self, *steps):
        return self.share(*steps) - self.share()

    def _after(self, fleet, step):
        site = step["site_id"]
        if step["kind"] == "turnout":
            return tuple(replace(unit, turnout=unit.turnout - 0.5) for unit in fleet)
        if step["kind"] == "move":
            source = step["from_site_id"]
            return tuple(replace(u, site=site) if u.site == source else u for u in fleet)
        turnout = next((unit.turnout for unit in fleet if unit.site == site), self.usual_turnout)
        hours = tuple(map(int, step["hours"].split("-"))) if step.get("hours") else None
        # A study that knows no types means a station like the others, which answers any call.
        types = [step["type"]] if step.get("type") else {unit.type for unit in fleet} - {"LADDER"}
        crew = f"crew {len(fleet)}"
        return (*fleet, *(Unit("new", site, each, turnout, hours, crew) for each in sorted(types)))


def _graph(minutes, streets):
    return coo_matrix((minutes, (streets[:, 0], streets[:, 1])), (SIDE**2, SIDE**2))
