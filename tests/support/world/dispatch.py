"""Sends the units of a fleet to a town's calls, one by one. All times are in minutes."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

RUSH_BY_HOUR = (
    0, 0, 0, 0, 0, 0, 0.3, 1, 1, 0.5, 0.4, 0.4, 0.5, 0.5, 0.5, 0.7, 1, 1, 0.8, 0.4, 0.2, 0, 0, 0,
)  # fmt: skip
NEVER = 1e18


@dataclass(slots=True)
class Crew:
    """It is free from a minute, at a corner. From there it drives to its post."""

    free_from: float
    corner: int
    post: int


@dataclass(slots=True)
class Vehicle:
    name: str
    type: str  # a neighbour's has none, and takes any call
    turnout: float
    hours: tuple
    home: int
    crew: Crew
    luck: float  # it is added to a call's luck, so that units are away at different times


class Job(NamedTuple):
    call: int
    unit: str
    dispatched: float
    en_route: float
    on_scene: float  # None if the call was cancelled
    left_scene: float  # this and the next two are None if no patient was carried
    at_hospital: float
    hospital: int
    cleared: float


class Dispatcher:
    def __init__(self, town, fleet, calls):
        self.town = town
        self.profile = town.profile
        self.drive_minutes = town.drive_minutes
        self.calls = calls
        self.vehicles = []
        self.crews = {}
        for unit in fleet:
            home = town.sites[unit.site]
            self._add(unit.name, unit.type, unit.turnout, unit.hours, home, unit.crew)
        self.own = list(self.vehicles)
        for number, place in enumerate(self.profile.neighbours, 1):
            self._add(f"XA{number}", "", self.profile.turnout + 3, None, town.corner_at(*place))
        from_the_centre = self.drive_minutes[town.sites["S1"]]
        self.central = min((vehicle.home for vehicle in self.own), key=from_the_centre.__getitem__)
        self.alarm_clock = []  # the minutes at which the queue is looked at again
        self.jobs = []
        self.minutes_by_call = {}  # of the urgent calls, by the town's measure

    def _add(self, name, unit_type, turnout, hours, home, crew_name=None):
        crew = self.crews.setdefault(crew_name or len(self.vehicles), Crew(-999, home, home))
        turn = sum(other.home == home for other in self.vehicles)
        luck = (home * 0.618034 + (0 if self.profile.shared_crews else turn * 0.37)) % 1
        self.vehicles.append(Vehicle(name, unit_type, turnout, hours, home, crew, luck))

    def play(self):
        coming = [(call.minute + call.handling_minutes, n) for n, call in enumerate(self.calls)]
        coming.sort(reverse=True)
        queue = []
        clock = self.alarm_clock
        while coming or queue:
            if clock and clock[0] < (coming[-1][0] if coming else NEVER):
                now = heapq.heappop(clock)
                if self.profile.move_ups:
                    self._end_the_cover(now)
                queue = [entry for entry in sorted(queue) if not self._send(entry[1], now)]
                if queue and (not clock or clock[0] > now + 3):
                    heapq.heappush(clock, now + 3)
                continue
            now, number = coming.pop()
            if not self._send(number, now):
                queue.append((not self.calls[number].urgent, number))
                heapq.heappush(clock, now + 1)
        return self

    def _place_of(self, crew, now):
        """Return a free crew's corner, and whether it is still on the way to its post."""
        from_the_post = self.drive_minutes[crew.post]
        corner = crew.corner
        minutes_left = from_the_post[corner] - (now - crew.free_from) / 1.3
        if minutes_left <= 0:
            return crew.post, False
        while corner != crew.post and from_the_post[corner] > minutes_left:
            corner = self.town.previous_corner[crew.post][corner]
        return corner, True

    def _offers(self, call, now):
        """Return the vehicles that may go, the quickest first, each with its place."""
        profile = self.profile
        hour = now / 60 % 24
        waited = now - call.minute
        wanted = ("MEDIC" if call.medical else "ENGINE", "", "LADDER" if call.large else "")
        offers = []
        free = 0
        for vehicle in self.vehicles:
            if vehicle.crew.free_from > now or vehicle.type not in wanted:
                continue
            hours = vehicle.hours
            if hours and (hour - hours[0]) % 24 >= (hours[1] - hours[0]) % 24:
                continue
            if vehicle.type:
                free += 1
                is_away = (call.luck + vehicle.luck + waited * 0.013) % 1 < profile.away
                if is_away and waited < 10:
                    continue
            elif not call.urgent or (call.luck * 7 + vehicle.luck) % 1 < 0.25:
                continue
            corner, on_the_road = self._place_of(vehicle.crew, now)
            minutes = self.drive_minutes[corner if profile.tracks_units else vehicle.home]
            handicap = 0.01 * (vehicle.type == "LADDER") if vehicle.type else profile.neighbour_lead
            rank = minutes[call.corner] + handicap
            offers.append((rank, len(offers), vehicle, corner, on_the_road))
        if not call.urgent and free <= profile.reserve and waited < 60:
            return []
        return [offer[2:] for offer in sorted(offers)]

    def _send(self, number, now):
        """Return whether any unit could be sent."""
        call = self.calls[number]
        offers = self._offers(call, now)
        if not offers:
            return False
        first = NEVER
        for turn, (vehicle, corner, on_the_road) in enumerate(offers[: 3 if call.large else 1]):
            if vehicle.crew.free_from <= now:  # or its crew has just left in another vehicle
                job = self._job(number, turn, now, vehicle, corner, on_the_road)
                self.jobs.append(job)
                heapq.heappush(self.alarm_clock, job.cleared)
                first = min(first, job.on_scene or NEVER)
        if self.profile.move_ups:
            self._cover_the_centre(now)
        if call.urgent and not call.cancelled:
            start = call.minute if self.profile.measure == "call" else now
            self.minutes_by_call[number] = first - start
        return True

    def _job(self, number, turn, now, vehicle, corner, on_the_road):
        call = self.calls[number]
        hour = int(now // 60 % 24)
        traffic = 1 + self.profile.rush * RUSH_BY_HOUR[hour]
        leisure = 1 if call.urgent else 1.3
        turnout = 0.3 if on_the_road else max(vehicle.turnout, 0.1) * (1.3 if hour < 6 else 1)
        en_route = now + turnout * call.turnout_factors[turn] * leisure
        trip = (self.drive_minutes[corner][call.corner] * traffic + 0.6) * leisure
        # A short trip scatters more than a long one.
        trip *= max(0.3, 1 + (call.trip_factors[turn] - 1) * (0.75 + 1 / (trip + 0.7)))
        on_scene = en_route + trip
        left_scene = at_hospital = hospital = None
        if call.cancelled:
            on_scene = None
            cleared = en_route + trip / 2
        elif call.carried:
            from_the_scene = self.drive_minutes[call.corner]
            hospital = self.town.hospitals[0]
            if call.luck * 13 % 1 < 0.8:
                hospital = min(self.town.hospitals, key=from_the_scene.__getitem__)
            left_scene = on_scene + call.scene_minutes
            way = (from_the_scene[hospital] * traffic + 0.6) * 1.25 * call.trip_factors[2]
            at_hospital = left_scene + way
            cleared = at_hospital + call.handover_minutes
            corner = hospital
        else:
            cleared = on_scene + call.scene_minutes * (0.5 if turn else 1)
            corner = call.corner
        vehicle.crew.free_from = cleared
        vehicle.crew.corner = corner
        vehicle.crew.post = vehicle.home
        stamps = (now, en_route, on_scene, left_scene, at_hospital)
        return Job(number, vehicle.name, *stamps, hospital, cleared)

    def _cover_the_centre(self, now):
        idle = [each for each in self.own if each.crew.free_from <= now and not each.hours]
        if idle and all(vehicle.crew.post != self.central for vehicle in idle):
            nearest = min(idle, key=lambda each: self.drive_minutes[self.central][each.home])
            self._post(nearest.crew, self.central, now)

    def _end_the_cover(self, now):
        idle = [vehicle for vehicle in self.own if vehicle.crew.free_from <= now]
        if any(vehicle.home == self.central for vehicle in idle):
            for vehicle in idle:
                if vehicle.crew.post != vehicle.home:
                    self._post(vehicle.crew, vehicle.home, now)

    def _post(self, crew, post, now):
        crew.corner, _ = self._place_of(crew, now)
        crew.free_from = now
        crew.post = post
