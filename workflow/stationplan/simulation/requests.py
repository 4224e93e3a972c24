"""The work that keeps units busy: a log's own, or made up from a rate."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.periods import period_of
from stationplan.simulation.unavailability import Unavailability

DAY_MINUTES = 1440
MADE_UP_CALLS = 200_000
_BY_REQUEST = (
    "start", "call", "busy_minutes", "district", "urgent", "opens_urgent", "period", "unit_type",
    "kind",
)  # fmt: skip
_SPARE_RANKS = 16  # beyond all units that can be busy at once, for those that are out of service


@dataclass(frozen=True)
class Legs:
    """The parts of a job. The arrays are (requests,), and NaN where there is none."""

    way_minutes: Array  # of its `busy_minutes`, to the scene; the replay puts its own unit's there
    # From the scene's arrival to the hospital's door, with what the measure leaves out before it.
    door_minutes: Array
    row: Array  # of the log, or -1
    way_pace: float = 1  # real minutes for each of the map's
    trip_pace: float = 1  # likewise, to hospital
    # A unit that takes a waiting call starts from its last job. Its trip is so many times as long.
    straight_on_pace: float = 1
    usual_scene_minutes: float = 0

    @cached_property
    def has_patients(self) -> bool:
        return bool(np.isfinite(self.door_minutes).any())

    def only(self, kept: Array) -> "Legs":
        return replace(
            self,
            way_minutes=self.way_minutes[kept],
            door_minutes=self.door_minutes[kept],
            row=self.row[kept],
        )


@dataclass(frozen=True)
class RequestStream:
    """A request calls out one unit. The arrays are (requests,) unless marked, in order of time."""

    start: Array  # minutes since a midnight, at which it is ready for a unit
    call: Array  # its number
    busy_minutes: Array  # from dispatch to free
    district: Array
    urgent: Array  # its call is, and so goes first among those that wait
    opens_urgent: Array  # it opens an urgent call, and so shows what such a call finds
    period: Array  # of the day, or -1
    unit_type: Array  # that it takes; '' for any
    kind: Array  # of its call: a position in `kinds`
    days: float  # which the requests span
    # For each kind of call, the types of unit that may be its first arrival; none for any.
    kinds: list[list[str]] = field(default_factory=lambda: [[]])
    # (districts,) the area whose calls show each one's hours and kinds; empty if all are alike
    area: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    legs: Legs | None = None  # None: a job is as long whichever unit takes it
    lost: bool = False  # when all are busy; otherwise a call waits
    from_log: bool = True  # these are the log's own calls
    busy_is_inferred: bool = False  # nothing gave the busy times, which are fitted to who went
    seed: int = 1  # of the moments at which units are out of service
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
        """Return Poisson arrivals with exponential busy times; always the same ones.

        Args:
            calls_per_hour: their mean rate.
            busy_minutes: a job's mean length.
            weight: (districts,) in proportion to each one's calls.
            lost: whether a call that finds all units busy is lost, and does not wait.
            calls: how many to make.
            by_hour: (24,) in proportion to the calls in each hour of the day.
            types: in proportion to the calls that take each type of unit.
        """
        random = np.random.default_rng(0)

        def even_draws() -> Array:
            """Evenly spaced draws in a random order keep rates, means and weights exact."""
            return (random.permutation(calls) + 0.5) / calls

        start = np.cumsum(-np.log(even_draws())) * 60 / calls_per_hour
        lengths = -np.log(even_draws()) * busy_minutes
        district = np.searchsorted(np.cumsum(weight) / weight.sum(), even_draws())
        types = types or {"": 1}
        up_to_type = np.cumsum(list(types.values())) / sum(types.values())
        kind = np.searchsorted(up_to_type, even_draws())
        period = np.full(calls, -1, dtype=np.int8)
        if by_hour is not None:
            day, part_of_day = np.divmod(start / DAY_MINUTES, 1)
            up_to_hour = np.append(0, np.cumsum(by_hour)) / by_hour.sum()
            hour = np.asarray(np.interp(part_of_day, up_to_hour, np.arange(25)))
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
        """Return the requests that a mask marks, or those at these positions."""
        arrays = {name: getattr(self, name)[kept] for name in _BY_REQUEST}
        return replace(self, legs=self.legs and self.legs.only(kept), **arrays)

    def repeated(self, least: int) -> "RequestStream":
        """Return the requests, one lap after another until there are so many."""
        laps = -(-least // len(self.start))
        if laps == 1:
            return self
        lap_days = np.ptp(self.start) // DAY_MINUTES + 1  # whole days, so that hours stay
        start = self.start + DAY_MINUTES * lap_days * np.arange(laps)[:, None]
        every_lap = self.only(np.tile(np.arange(len(self.start)), laps))
        return replace(every_lap, start=start.ravel(), days=self.days * laps)

    def grown(self, growth: float) -> "RequestStream":
        """Return so many times as many calls. Each further one repeats another on another day."""
        random = np.random.default_rng(2)
        calls, call = np.unique(self.call, return_inverse=True)
        # The days on which anything happened; a gap in the log stays one.
        days, day = np.unique(self.start // DAY_MINUTES, return_inverse=True)
        rows = []
        starts = []
        for copy in range(int(np.ceil(growth))):
            is_copied = random.permutation(len(calls)) < (growth - copy) * len(calls)
            days_later = random.integers(1, max(len(days), 2), len(calls))[call] if copy else 0
            start = days[(day + days_later) % len(days)] * DAY_MINUTES + self.start % DAY_MINUTES
            if copy and len(days) == 1:  # with no other day, at another moment of this one
                start = random.uniform(self.start[0], self.start[-1], len(calls))[call]
            rows.append(np.flatnonzero(is_copied[call]))
            starts.append(start[rows[-1]])
        start = np.concatenate(starts)
        by_time = np.argsort(start, kind="stable")
        row = np.concatenate(rows)[by_time]
        copy_of_row = np.repeat(np.arange(len(rows)), list(map(len, rows)))[by_time]
        new_call = call[row] + copy_of_row * len(calls)
        return replace(self.only(row), start=start[by_time], call=new_call)

    def redrawn(self) -> "RequestStream":
        """Return the same work with other luck."""
        if self.from_log:
            return replace(self, seed=self.seed + 1)
        random = np.random.default_rng(self.seed)
        job = random.permutation(len(self.start))
        place = job if self.legs else random.permutation(len(self.start))  # a trip is of its place
        return replace(
            self,
            busy_minutes=self.busy_minutes[job],
            legs=self.legs and self.legs.only(job),
            district=self.district[place],
            seed=self.seed + 1,
        )

    @property
    def areas(self) -> int:
        return int(self.area.max(initial=0)) + 1

    def area_of(self, districts: int) -> Array:
        """Return (districts,) each one's area."""
        return self.area if len(self.area) else np.zeros(districts, dtype=int)

    @property
    def types_matter(self) -> bool:
        """Whether any call is for some types of unit alone."""
        return any(self.kinds)

    @property
    def has_hours(self) -> bool:
        return bool((self.period >= 0).mean() > 0.5)

    @cached_property
    def hour(self) -> Array:
        return self.start / 60 % 24

    @cached_property
    def load(self) -> float:
        """How many units the work keeps busy on average, in Erlangs."""
        return float(self.busy_minutes.sum() / (self.days * DAY_MINUTES))

    def load_by_district(self, districts: int) -> Array:
        return np.bincount(self.district, self.busy_minutes, districts) / (self.days * DAY_MINUTES)

    @cached_property
    def depth(self) -> int:
        """How many of a district's nearest units always hold a free one, if the fleet has one."""
        ended = np.searchsorted(np.sort(self.start + self.busy_minutes), self.start, "right")
        under_way = np.arange(1, len(ended) + 1) - ended
        return int(under_way.max()) + _SPARE_RANKS

    @property
    def crowding(self) -> float:
        """How many times the mean load a call finds, since most calls come in the busy hours."""
        now = self.start[self.opens_urgent]
        if not self.load or not len(now):
            return 1
        begun = np.searchsorted(self.start, now)
        ended = np.searchsorted(np.sort(self.start + self.busy_minutes), now)
        return float((begun - ended).mean() / self.load)
