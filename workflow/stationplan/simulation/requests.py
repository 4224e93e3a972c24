"""Holds the work that keeps units busy, either taken from a log or generated from a call rate.

Terms:
    request: The need for one unit. A call that needs three units makes three requests.
    job: The work of a unit on one request, from its dispatch until it is free again.
    leg: A part of a job, such as the trip to the scene (the *way*) or the trip to hospital.
    area: A group of neighbouring districts. The simulation examines an area at the hours of that
        area's own calls (see moments.py).
    load: The mean number of jobs that are under way, in Erlangs.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.periods import period_of
from stationplan.simulation.unavailability import Unavailability

DAY_MINUTES = 1440
MADE_UP_CALLS = 200_000
_FIELDS_BY_REQUEST = (
    "start", "call", "busy_minutes", "district", "urgent", "opens_urgent", "period", "unit_type",
    "kind",
)  # fmt: skip
_SPARE_RANKS = 16  # extra units in each district's list, in case some are out of service


@dataclass(frozen=True)
class Legs:
    """The parts of each job. The arrays are (requests,), with NaN where a part is missing."""

    # The part of `busy_minutes` that is the trip to the scene. The simulation replaces it with the
    # trip of the unit that it sends.
    way_minutes: Array
    # The minutes from the call until the patient is at the hospital's door, without the two parts
    # that the simulation supplies: the wait for a unit, and the time that the study measures. For
    # example, if the study measures only travel, these minutes are call handling + turnout + time
    # on scene + the trip to hospital. A generated job has only the last two of those parts.
    door_minutes: Array
    row: Array  # the request's row in the log, or -1
    way_pace: float = 1  # real minutes per map minute, on the trip to the scene
    trip_pace: float = 1  # real minutes per map minute, on the trip to hospital
    # A unit that takes a waiting call starts from its last job, and not from its station. The map
    # time of its trip is multiplied by this factor.
    after_wait_factor: float = 1
    usual_scene_minutes: float = 0  # the mean time on scene, for patients who go to hospital

    @cached_property
    def has_patients(self) -> bool:
        return bool(np.isfinite(self.door_minutes).any())

    def only(self, kept: Array) -> "Legs":
        """Return the parts of the jobs that `kept` selects.

        `kept` is a mask of shape (requests,), or an array of positions.
        """
        return replace(
            self,
            way_minutes=self.way_minutes[kept],
            door_minutes=self.door_minutes[kept],
            row=self.row[kept],
        )


@dataclass(frozen=True)
class RequestStream:
    """The requests in order of time. The arrays are (requests,) unless a comment says otherwise."""

    start: Array  # when the request is ready for a unit, in minutes since some midnight
    call: Array  # the number of the request's call
    busy_minutes: Array  # from the dispatch until the unit is free again
    district: Array
    urgent: Array  # whether the call is urgent; urgent calls go first among waiting calls
    # Whether this is the first request of an urgent call. It marks each urgent call exactly once.
    opens_urgent: Array
    period: Array  # the number of the period of the day, or -1 if it is not known
    unit_type: Array  # the type of unit that is needed; '' for any type
    kind: Array  # the kind of the call, as a position in `kinds`
    days: float  # the number of days that the requests span
    # For each kind of call, the types of unit that count as its first arrival. An empty list means
    # any type.
    kinds: list[list[str]] = field(default_factory=lambda: [[]])
    # (districts,) the number of the area (the group of districts) to which each district belongs.
    # It is empty if the whole city is one area.
    area: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    legs: Legs | None = None  # None means that a job's length does not depend on the unit
    lost: bool = False  # whether a call that finds all units busy is lost, instead of waiting
    from_log: bool = True  # False if the requests were generated from a call rate
    # Whether the busy times were unknown, and were fitted to which station answered each call.
    busy_is_inferred: bool = False
    seed: int = 1  # decides the moments at which units are out of service
    unavailability: Unavailability = field(default_factory=Unavailability)

    @classmethod
    def made_up(
        cls,
        calls_per_hour: float,
        busy_minutes: float,
        weight: Array,
        lost: bool,
        calls: int = MADE_UP_CALLS,
        by_hour: Array | None = None,
        types: dict[str, float] | None = None,
    ) -> "RequestStream":
        """Generate Poisson arrivals with exponential busy times, from a fixed random seed.

        Args:
            calls_per_hour: The mean rate of calls.
            busy_minutes: The mean length of a job.
            weight: (districts,) in proportion to each district's calls.
            lost: Whether a call that finds all units busy is lost, instead of waiting.
            calls: How many calls to generate.
            by_hour: (24,) in proportion to the calls in each hour of the day.
            types: For each type of unit, a number in proportion to the calls that need that type.
        """
        random = np.random.default_rng(0)

        def even_draws() -> Array:
            """Return evenly spaced numbers between 0 and 1, in a random order.

            Unlike independent random numbers, they reproduce the rates, means and weights almost
            exactly.
            """
            return (random.permutation(calls) + 0.5) / calls

        # -ln(draw) is exponential with mean 1. It gives the gaps between calls, and the jobs'
        # lengths.
        start = np.cumsum(-np.log(even_draws())) * 60 / calls_per_hour
        lengths = -np.log(even_draws()) * busy_minutes
        district = np.searchsorted(np.cumsum(weight) / weight.sum(), even_draws())
        types = types or {"": 1}
        cumulative_type_share = np.cumsum(list(types.values())) / sum(types.values())
        kind = np.searchsorted(cumulative_type_share, even_draws())
        period = np.full(calls, -1, dtype=np.int8)
        if by_hour is not None:
            # Stretch and squeeze the time within each day, so that each hour gets its share of the
            # calls.
            day, part_of_day = np.divmod(start / DAY_MINUTES, 1)
            cumulative_hour_share = np.append(0, np.cumsum(by_hour)) / by_hour.sum()
            hour = np.asarray(np.interp(part_of_day, cumulative_hour_share, np.arange(25)))
            start = DAY_MINUTES * day + 60 * hour
            period = period_of(hour)
        return cls(
            start=start,
            call=np.arange(calls),
            busy_minutes=lengths,
            district=district,
            urgent=np.ones(calls, dtype=bool),
            opens_urgent=np.ones(calls, dtype=bool),
            period=period,
            unit_type=np.array(list(types))[kind],
            kind=kind,
            kinds=[[name] if name else [] for name in types],
            days=start[-1] / DAY_MINUTES,
            lost=lost,
            from_log=False,
        )

    def only(self, kept: Array) -> "RequestStream":
        """Return the requests that `kept` selects.

        `kept` is a mask of shape (requests,), or an array of positions.
        """
        arrays = {name: getattr(self, name)[kept] for name in _FIELDS_BY_REQUEST}
        return replace(self, legs=self.legs and self.legs.only(kept), **arrays)

    def repeated(self, least: int) -> "RequestStream":
        """Return the stream repeated end to end, until it has at least `least` requests."""
        repeats = -(-least // len(self.start))
        if repeats == 1:
            return self
        days_per_repeat = np.ptp(self.start) // DAY_MINUTES + 1  # whole days keep each call's hour
        start = self.start + DAY_MINUTES * days_per_repeat * np.arange(repeats)[:, None]
        all_repeats = self.only(np.tile(np.arange(len(self.start)), repeats))
        return replace(all_repeats, start=start.ravel(), days=self.days * repeats)

    def grown(self, growth: float) -> "RequestStream":
        """Return the stream with the number of calls multiplied by `growth`.

        Each added call is a copy of a random call, at the same time of day on another day.
        """
        random = np.random.default_rng(2)
        calls, call = np.unique(self.call, return_inverse=True)
        # Only days that have calls are used, so a gap in the log remains a gap.
        days, day = np.unique(self.start // DAY_MINUTES, return_inverse=True)
        rows = []
        starts = []
        for copy in range(int(np.ceil(growth))):
            # Copy 0 is the original calls, on their own days. A fraction of `growth` copies only
            # that fraction of the calls: 1.2 keeps every call, and copies a fifth of them.
            is_copied = random.permutation(len(calls)) < (growth - copy) * len(calls)
            days_later = random.integers(1, max(len(days), 2), len(calls))[call] if copy else 0
            start = days[(day + days_later) % len(days)] * DAY_MINUTES + self.start % DAY_MINUTES
            if copy and len(days) == 1:  # there is no other day, so use another time of this day
                start = random.uniform(self.start[0], self.start[-1], len(calls))[call]
            rows.append(np.flatnonzero(is_copied[call]))
            starts.append(start[rows[-1]])
        # Merge the copies in order of time, and give each copied call a number of its own.
        start = np.concatenate(starts)
        by_time = np.argsort(start, kind="stable")
        row = np.concatenate(rows)[by_time]
        copy_of_row = np.repeat(np.arange(len(rows)), list(map(len, rows)))[by_time]
        new_call = call[row] + copy_of_row * len(calls)
        return replace(self.only(row), start=start[by_time], call=new_call)

    def redrawn(self) -> "RequestStream":
        """Return the same amount of work with new random numbers."""
        if self.from_log:
            return replace(self, seed=self.seed + 1)
        random = np.random.default_rng(self.seed)
        # Generated requests keep their start times, but their lengths and districts are shuffled.
        job = random.permutation(len(self.start))
        # A job that includes a trip stays with its district.
        place = job if self.legs else random.permutation(len(self.start))
        return replace(
            self,
            busy_minutes=self.busy_minutes[job],
            legs=self.legs and self.legs.only(job),
            district=self.district[place],
            seed=self.seed + 1,
        )

    @property
    def areas(self) -> int:
        """The number of areas."""
        return int(self.area.max(initial=0)) + 1

    def area_of(self, districts: int) -> Array:
        """Return each district's area. `districts` is the number of districts.

        The shape is (districts,).
        """
        return self.area if len(self.area) else np.zeros(districts, dtype=int)

    @property
    def types_matter(self) -> bool:
        """Whether any call can be answered only by certain types of unit."""
        return any(self.kinds)

    @property
    def has_hours(self) -> bool:
        """Whether the period of the day is known for most requests."""
        return bool((self.period >= 0).mean() > 0.5)

    @cached_property
    def hour(self) -> Array:
        """The hour of the day at which each request starts, from 0 to 24.

        The shape is (requests,).
        """
        return self.start / 60 % 24

    @cached_property
    def load(self) -> float:
        """How many units the work keeps busy on average, in Erlangs."""
        return float(self.busy_minutes.sum() / (self.days * DAY_MINUTES))

    def load_by_district(self, districts: int) -> Array:
        """Return each district's load in Erlangs. `districts` is their number.

        The shape is (districts,).
        """
        return np.bincount(self.district, self.busy_minutes, districts) / (self.days * DAY_MINUTES)

    @cached_property
    def depth(self) -> int:
        """How many nearest units a district must list, so that the list includes a free unit."""
        # No more units can be busy than the most jobs that are ever under way at once.
        ended = np.searchsorted(np.sort(self.start + self.busy_minutes), self.start, "right")
        under_way = np.arange(1, len(ended) + 1) - ended
        return int(under_way.max()) + _SPARE_RANKS

    @property
    def crowding(self) -> float:
        """The mean number of jobs under way when an urgent call comes, divided by the mean load.

        It is usually above 1, since most calls come in the busy hours.
        """
        now = self.start[self.opens_urgent]
        if not self.load or not len(now):
            return 1
        begun = np.searchsorted(self.start, now)
        ended = np.searchsorted(np.sort(self.start + self.busy_minutes), now)
        return float((begun - ended).mean() / self.load)
