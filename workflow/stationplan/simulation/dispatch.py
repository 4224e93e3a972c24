"""Simulates dispatch call by call: the nearest free unit of the right type is sent.

There are two passes. `_simulate` sends a unit to each request, and so finds when each unit is busy.
One district has too few calls to show its own chances. So `dispatched` then takes many instants of
that simulation (the *moments*), and asks which unit a call from each district would have got at
each instant. docs/reference/formulas.md has the formulas.

Every plan is simulated with the same calls, and a unit at the same place is out of service at the
same moments in every plan (common random numbers). So a difference between two plans is not due to
chance.

A unit that is out of service, as for training, can still be *recalled* to a call. It then takes at
least the district's `recall_minutes`, which are the same in every plan. The quickest unit is sent,
whether it is ready or recalled. So adding a distant unit never makes a call slower.

A call waits for a nearer unit rather than getting a very distant unit. A unit is too distant if its
map time exceeds the map time of the nearest all-day unit of its type plus the mean length of a job.
This rule holds for today's fleet and for every plan.

Terms:
    request: The need for one unit. A call that needs three units makes three requests.
    job: The work of a unit on one request, from its dispatch until it is free again.
    free, ready: A unit without a job is free. If it is also in service, it is ready.
    near: A unit is near a district if its map time is at most the district's `recall_minutes`.
    post: The site at which a unit is based.
    area: A group of districts that are examined at the same moments.
    run card: The list of the units that may go to a request, nearest first.
    rank: A unit's place in a district's list of units, which has the nearest unit first. The unit
        number -1 means "no unit", so arrays by unit have one extra slot at their end.
    stretch: A part of the day in which no shift begins or ends.
    type, kind: A unit has one type. A call's kind is the set of types that may answer the call.
    way: The trip from the station to the scene.
    draw: A random byte that decides whether a unit is out of service when a request comes.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.periods import PERIOD_NAMES
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.first_free import States, first_free
from stationplan.simulation.moments import Moments, citywide_moments, moments_by_area
from stationplan.simulation.requests import RequestStream
from stationplan.simulation.unavailability import Unavailability
from stationplan.simulation.units import Units, on_duty, stretch_of, stretch_starts
from stationplan.simulation.waiting_calls import WaitingCalls

# A log with fewer requests is repeated, with the units out of service at other times in each
# repeat.
ENOUGH_REQUESTS = 50_000
_OFFSET_COUNT = 1_000_003  # the number of positions in the random draws at which a unit may start
# The probabilities of the 100 quantiles in which the waits are summarised.
_WAIT_LEVELS = (np.arange(100) + 0.5) / 100


class Patients(NamedTuple):
    """The patients who are taken to hospital. Both arrays are (patients,)."""

    map_minutes: Array  # the map time of the unit that came
    other_minutes: Array  # the rest of the time from the call to the hospital's door


@dataclass(frozen=True)
class Dispatched:
    """The result of a simulation: which unit answers each district, and how busy each unit is.

    A district's `at_once`, `recalled` and `later` add up to at most 1. The remainder is the chance
    that a call is lost or has no route.
    """

    at_once: Array  # (districts, ranks) the chance that this unit is sent at once
    # (districts,) the chance that a unit is recalled, and so takes `recall_minutes`
    recalled: Array
    recall_minutes: Array  # (districts,)
    # (districts, ranks) the chance that all units are busy, and that this unit comes after a wait
    later: Array
    wait_minutes: Array  # (100,) equally likely waits of an urgent call; empty if none waits
    calls_per_day: Array  # (units,)
    busy_share: Array  # (units,) the share of its hours on duty that each unit is busy
    tie_minutes: float = 0  # the dispatcher's error in judging which station is nearer
    patients: Patients | None = None
    after_wait_factor: float = 1  # the factor on the map times of the `later` trips


class _RunCard(NamedTuple):
    """The units of one type that may go to a district in one stretch of the day, nearest first."""

    near: list[int]  # the units that are no slower than a recalled unit
    every: list[int]  # all the units that may go, including the near units


class _Jobs(NamedTuple):
    """The job that each request became in the simulation. The arrays are (requests,)."""

    unit: Array  # the unit that takes the request, or -1
    sent_at: Array  # the minute at which the unit is sent
    busy_minutes: Array  # for how long the job keeps the unit busy
    last_request: Array  # the number of the last request that had arrived by `sent_at`


class Replay:
    """One simulation of a stream of requests against the units of a plan."""

    def __init__(
        self, order: DispatchOrder, requests: RequestStream, out_of_service: Array | None = None
    ) -> None:
        """Run the simulation.

        Args:
            order: Each district's units, nearest first.
            requests: The work to simulate.
            out_of_service: (units,) each unit's chance of being out of service. By default, a unit
                has the chance of its crew's site.
        """
        unavailability = requests.unavailability
        if out_of_service is None:
            out_of_service = unavailability.at(order.crew_sites)
        self.order = order
        self.requests = requests.repeated(ENOUGH_REQUESTS if out_of_service.any() else 1)
        self.tie_minutes = unavailability.tie_minutes
        self.after_wait_factor = requests.legs.after_wait_factor if requests.legs else 1

        # A unit is out of service for request number n if draws[n + its offset] is below its
        # threshold in that request's period.
        self.draws = _draws(len(self.requests.start), requests.seed)
        self.offset = _offsets(order.crew_sites, unavailability)
        self.threshold = _thresholds(out_of_service, unavailability)

        self.recall_minutes = np.resize(unavailability.recall_minutes, len(order.unit))
        # (districts, ranks) whether the unit is no slower than a recalled unit
        if len(unavailability.recall_minutes) or out_of_service.any():
            self.near = order.minutes <= self.recall_minutes[:, None] + 1e-9
        else:  # no unit is ever recalled
            self.near = order.unit >= 0

        # Work out which units are on duty in each stretch of the day.
        shift = Units.at(order.posts).shift if order.shift is None else order.shift
        starts = stretch_starts(shift)
        _, self.duty_hours = shift.T
        self.on_duty = on_duty(shift, starts + 1e-9)  # (stretches, units)
        self.stretch = stretch_of(self.requests.hour, starts)

        self.type = np.full(len(order.posts), "") if order.type is None else order.type
        self.ranked = np.where(self._too_far(), -1, order.unit)  # (districts, ranks)
        self.jobs = self._simulate()

    def dispatched(self, period: int | None = None) -> Dispatched:
        """Return which unit would answer each district's calls, at any hour or in one `period`."""
        requests = self.requests
        jobs = self.jobs
        # Find which unit a call from each district would have got at once, at each moment.
        moments = moments_by_area(requests, period)
        area = requests.area_of(len(self.ranked))
        suits = self._suits(requests.kinds)
        at_once, recalled = first_free(
            self.ranked, self.near, area, self._states_of_suitable_units(moments, suits)
        )
        # (stretches, kinds) whether any unit that could answer is on duty
        is_staffed = self.on_duty @ suits.T
        staffed = is_staffed[self.stretch[moments.request], moments.kind].mean(axis=1)
        # A call waits if a suitable unit is on duty, but no unit can be sent at once.
        all_busy = np.maximum(staffed[area] - at_once.sum(axis=1) - recalled, 0)

        waited = (jobs.sent_at > requests.start) & requests.urgent
        waits = (jobs.sent_at - requests.start)[waited]
        # Add up each unit's work. The first bin, which is dropped, holds the requests with no unit.
        size = len(self.order.posts) + 1
        job_counts = np.bincount(jobs.unit + 1, minlength=size)[1:]
        busy_minutes = np.bincount(jobs.unit + 1, jobs.busy_minutes, size)[1:]
        return Dispatched(
            at_once=at_once,
            recalled=recalled,
            recall_minutes=self.recall_minutes,
            later=all_busy[:, None] * self._chance_of_taking_a_waiting_call(jobs.unit[waited]),
            wait_minutes=np.quantile(waits, _WAIT_LEVELS) if len(waits) else waits,
            calls_per_day=job_counts / requests.days,
            busy_share=np.minimum(busy_minutes / (requests.days * 60 * self.duty_hours), 1),
            tie_minutes=self.tie_minutes,
            patients=self._patients(),
            after_wait_factor=self.after_wait_factor,
        )

    def ready(self) -> Array:
        """Return whether each unit could be sent when an urgent call comes.

        The shape is (units + 1, moments). The last row stands for "no unit", and is always False.
        """
        busy_or_off_duty, out_of_service = self._states(citywide_moments(self.requests))
        return ~busy_or_off_duty & ~out_of_service

    def _patients(self) -> Patients | None:
        """Return the times of the patients who are taken to hospital, or None if there are none."""
        requests = self.requests
        if not (requests.legs and requests.legs.has_patients):
            return None
        jobs = self.jobs
        taken = np.isfinite(requests.legs.door_minutes) & (jobs.unit >= 0)
        map_minutes = self.order.by_unit[requests.district, jobs.unit]
        map_minutes[jobs.sent_at > requests.start] *= self.after_wait_factor
        other_minutes = jobs.sent_at - requests.start + requests.legs.door_minutes
        return Patients(map_minutes[taken], other_minutes[taken])

    def _job_lengths(self) -> tuple[Array, Array, Array]:
        """Split each job into the trip to the scene, which depends on the unit, and the rest.

        Returns:
            rest_minutes: (requests,) the minutes of the job without the trip to the scene.
            ways: The minutes of every unit's trip to every district, as a flat array.
            way_offset: (requests,) an offset, such that `ways[way_offset + unit]` is a unit's trip.
        """
        requests = self.requests
        legs = requests.legs
        no_way = np.zeros(len(self.order.posts) + 1)
        if not legs:
            return requests.busy_minutes, no_way, np.zeros(len(requests.start), dtype=int)
        # The first row holds zeros. It serves the jobs whose trip to the scene is not known
        # separately from the rest of the job.
        ways = np.vstack([no_way, legs.way_pace * self.order.by_unit]).ravel()
        row = np.where(np.isnan(legs.way_minutes), 0, requests.district + 1)
        way_offset = row * len(no_way)
        return requests.busy_minutes - np.nan_to_num(legs.way_minutes), ways, way_offset

    def _too_far(self) -> Array:
        """Return whether a unit is so distant that the call waits instead.

        The shape is (districts, ranks).
        """
        order = self.order
        too_far = np.zeros(order.unit.shape, dtype=bool)
        if self.requests.lost:  # no call can wait
            return too_far
        job_minutes = self.requests.busy_minutes.mean()
        for name in np.unique(self.type):
            of_type = np.append(self.type == name, False)[order.unit]
            all_day = np.append(self.duty_hours >= 24, False)[order.unit]
            nearest_minutes = np.where(of_type & all_day, order.minutes, np.inf).min(axis=1)
            too_far |= of_type & (order.minutes > nearest_minutes[:, None] + job_minutes)
        return too_far

    def _suits(self, kinds: list[list[str]]) -> Array:
        """Return whether each unit may answer each kind of call. The shape is (kinds, units).

        A kind is a list of unit types. An empty list means that any unit may answer.
        """
        has_no_type = self.type == ""
        suits = [np.isin(self.type, types) | has_no_type | (not types) for types in kinds]
        return np.array(suits)

    def _states_of_suitable_units(self, moments: Moments, suits: Array) -> States:
        """Return the units' states at each area's moments, given `suits` from `_suits`.

        A unit that may not answer the kind of call at a moment counts as not free.
        """
        # Areas may share moments, so each distinct moment is worked out only once.
        distinct, position = np.unique(moments.request, return_inverse=True)
        position = position.reshape(moments.request.shape)
        busy_or_off_duty, out_of_service = self._states(distinct)
        free = np.take(~busy_or_off_duty, position, axis=1)
        if not suits.all():
            free[:-1] &= np.take(suits.T, moments.kind, axis=1)
        return States(ready=free & np.take(~out_of_service, position, axis=1), free=free)

    def _run_cards(self) -> tuple[list[_RunCard], Array]:
        """Return the distinct run cards, and the number of each request's card.

        The numbers have the shape (requests,).
        """
        types, wanted_type = np.unique(self.requests.unit_type, return_inverse=True)
        shape = (len(types), len(self.on_duty), len(self.order.unit))
        # One number for each type, stretch and district, so that alike requests share a card.
        keys = np.ravel_multi_index((wanted_type, self.stretch, self.requests.district), shape)
        cards, card = np.unique(keys, return_inverse=True)
        card_type, card_stretch, card_district = np.unravel_index(cards, shape)

        suits = self._suits([[name] if name else [] for name in types])
        # (types, stretches, units + 1); the last stands for no unit
        eligible = np.pad(suits[:, None] & self.on_duty, ((0, 0), (0, 0), (0, 1)))
        # Each card lists its district's units, with those that may go moved to the front.
        units = self.ranked[card_district]
        may_go = eligible[card_type[:, None], card_stretch[:, None], units]
        units = np.take_along_axis(units, np.argsort(~may_go, axis=1, kind="stable"), axis=1)
        near_counts = (self.near[card_district] & may_go).sum(axis=1)
        rows = zip(units.tolist(), near_counts.tolist(), may_go.sum(axis=1).tolist(), strict=True)
        return [_RunCard(row[:near], row[:count]) for row, near, count in rows], card

    def _simulate(self) -> _Jobs:
        """Send a unit to each request in order of time, and return the jobs.

        The nearest ready unit is sent. If no near unit is ready, the nearest unit without a job is
        sent, even if it is out of service. If every unit has a job, the request waits or is lost.
        """
        requests = self.requests
        run_cards, card = self._run_cards()
        rest_minutes, ways, way_offset = self._job_lengths()
        # Lists, bytes and memoryviews (`.data`), since numpy is slow at one number at a time.
        draws = self.draws.data
        way_minutes = ways.data
        offsets = self.offset.tolist()
        thresholds_by_period = self.threshold.tolist()
        columns = (requests.start, card, requests.period, rest_minutes, way_offset)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        free_from = [-np.inf] * len(offsets)  # the minute at which each unit is next free
        unit_sent = [-1] * len(card)
        sent_at = requests.start.copy()
        time_factor = np.ones(len(card))  # the time factor of the trip; not 1 if the call waited
        last_requests = np.arange(len(card))
        waiting = WaitingCalls(free_from)

        def answer_a_waiting_call(last_request: int) -> None:
            """Give the next waiting request to its unit, at the minute when that unit is free."""
            request, unit = waiting.take()
            unit_sent[request] = unit
            sent_at[request] = free_from[unit]
            last_requests[request] = last_request
            time_factor[request] = self.after_wait_factor
            way = way_minutes[way_offset[request] + unit] * self.after_wait_factor
            free_from[unit] += float(rest_minutes[request]) + way
            waiting.update_next_minute()

        for number, (now, card_number, period, job_minutes, its_way_offset) in enumerate(rows):
            # Units that became free before this request take the waiting requests first.
            while waiting.next_minute <= now:
                answer_a_waiting_call(number - 1)
            near, every = run_cards[card_number]
            thresholds = thresholds_by_period[period]
            for unit in near:
                if free_from[unit] <= now and draws[number + offsets[unit]] >= thresholds[unit]:
                    break
            else:  # no near unit is ready, so the nearest unit without a job is sent
                for unit in every:
                    if free_from[unit] <= now:
                        break
                else:  # every unit is on a job
                    if every and not requests.lost:
                        waiting.add(number, bool(requests.urgent[number]), every)
                    continue
            unit_sent[number] = unit
            free_from[unit] = now + (job_minutes + way_minutes[its_way_offset + unit])
        # After the last request, answer the requests that are still waiting.
        while waiting.next_minute < np.inf:
            answer_a_waiting_call(len(card) - 1)
        units = np.array(unit_sent)
        way = np.where(units >= 0, ways[way_offset + units] * time_factor, 0)
        return _Jobs(units, sent_at, rest_minutes + way, last_requests)

    def _states(self, moments: Array) -> tuple[Array, Array]:
        """Return the state of every unit at the start of some requests.

        Args:
            moments: (moments,) the numbers of the requests, in rising order.

        Returns:
            Two arrays of (units + 1, moments): whether the unit is busy or off duty, and whether it
                is out of service. The last row stands for "no unit", and is always True.
        """
        requests = self.requests
        units = len(self.offset)
        busy_or_off_duty, out_of_service = np.ones((2, units + 1, len(moments)), dtype=bool)
        jobs = self.jobs
        # Sort the jobs by unit and then by time, so that they can be split into one list a unit.
        by_unit = np.lexsort((jobs.sent_at, jobs.unit))
        first_jobs = np.searchsorted(jobs.unit[by_unit], np.arange(units))
        period = requests.period[moments]
        now = requests.start[moments]
        stretch = self.stretch[moments]
        for unit, own_jobs in enumerate(np.split(by_unit, first_jobs)[1:]):
            # `own_jobs` holds the unit's jobs in order. Each job is the unit's latest job for a run
            # of moments, and the unit is busy at those moments until the job ends. Before its first
            # job, the unit is free.
            cleared = np.append(-np.inf, jobs.sent_at[own_jobs] + jobs.busy_minutes[own_jobs])
            first_moment = np.searchsorted(moments, jobs.last_request[own_jobs], side="right")
            moments_of_job = np.diff(first_moment, prepend=0, append=len(moments))
            busy_or_off_duty[unit] = np.repeat(cleared, moments_of_job) > now
            if not self.on_duty[:, unit].all():
                busy_or_off_duty[unit] |= ~self.on_duty[:, unit][stretch]
            draws = self.draws[self.offset[unit] :][moments]
            out_of_service[unit] = draws < self.threshold[:, unit][period]
        return busy_or_off_duty, out_of_service

    def _chance_of_taking_a_waiting_call(self, took_waiting: Array) -> Array:
        """Return each unit's chance of taking a call that has waited.

        The shape is (districts, ranks). `took_waiting` holds the unit of each urgent request that
        waited. A district's listed units share its waiting calls in proportion to how many such
        requests they took in the whole city.
        """
        if not len(took_waiting):
            return np.zeros(self.order.unit.shape)
        counts = np.bincount(took_waiting, minlength=len(self.offset)) + 1e-9
        taken = np.append(counts, 0)[self.ranked]
        return taken / np.maximum(taken.sum(axis=1, keepdims=True), 1e-300)


@cache
def _draws(count: int, seed: int) -> Array:
    """Return the random bytes for `count` requests, with enough extra bytes for any offset."""
    return np.random.default_rng(seed).integers(256, size=count + _OFFSET_COUNT, dtype=np.uint8)


def _thresholds(out_of_service: Array, unavailability: Unavailability) -> Array:
    """Return the draw below which a unit is out of service. The shape is (periods + 1, units).

    The last row serves the requests whose period of the day is not known.
    """
    factors = np.ones(len(PERIOD_NAMES) + 1)
    factors[: len(unavailability.by_period)] = unavailability.by_period
    # A draw is a byte, from 0 to 255. Subtracting 0.5 rounds the chance to the nearest 256th.
    return 256 * factors[:, None] * out_of_service - 0.5


def _offsets(posts: Array, unavailability: Unavailability) -> Array:
    """Return the position in the random draws at which each unit starts to read.

    The shape is (units,). The position depends only on the unit's home station (see
    `Unavailability.home`), and on its place among the units with that home. So a unit gets the same
    draws in every plan.
    """
    home = home_m = posts
    if len(unavailability.home):
        home = unavailability.home[posts]
        home_m = unavailability.home_m[posts]
    # Number the units of each home from 0, starting with the unit that is nearest to the home.
    by_home = np.lexsort((home_m, home))
    place_at_home = np.empty(len(posts), dtype=np.int64)
    place_at_home[by_home] = np.arange(len(posts)) - np.searchsorted(home[by_home], home[by_home])
    # Any two large primes would do: they keep the units' places in the draws far apart.
    return (home.astype(np.int64) * 7919 + place_at_home * 104_729) % _OFFSET_COUNT
