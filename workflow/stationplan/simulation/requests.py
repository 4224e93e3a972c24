"""The work that keeps crews busy, and how often they are away without a call."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation.periods import period_of

MADE_UP_CALLS = 200_000
_BY_REQUEST = ("start", "call", "busy", "district", "watched", "period", "type")
_SPARE_RANKS = 16  # beyond all units that can be out at once, for those that are away


@dataclass(frozen=True)
class Unavailability:
    """How often a free unit is passed over, as for training or fuel."""

    usual: float = 0
    by_site: Array = field(default_factory=lambda: np.empty(0))  # (sites,); empty: all usual
    # (sites,) the logged station whose luck each site shares, and how far off that is. So a station
    # that is rebuilt next door is away at the very same moments.
    home: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    home_m: Array = field(default_factory=lambda: np.empty(0))
    # (districts,) the least minutes that a unit takes if it must go though it is away. Empty: 0.
    recall_minutes: Array = field(default_factory=lambda: np.empty(0))
    # (periods,) how many times as often crews are away in each period of the day. Empty: 1.
    by_period: Array = field(default_factory=lambda: np.empty(0))
    tie_minutes: float = 0  # the doubt in which of two stations a dispatcher takes for the nearer

    def at(self, sites: Array) -> Array:
        return self.by_site[sites] if len(self.by_site) else np.full(np.shape(sites), self.usual)


@dataclass(frozen=True)
class RequestStream:
    """The arrays are (requests,): one for each unit that is called out, in order of time."""

    start: Array  # minutes since a midnight
    call: Array  # its number
    busy: Array  # minutes from dispatch to free
    district: Array
    watched: Array  # it opens an urgent call, and so shows what such a call finds
    period: Array  # of the day, or -1
    type: Array  # of the unit that it takes; '' for any
    days: float  # which the requests span
    lost: bool = False  # when all are busy; otherwise a call waits
    replayed: bool = True  # these are the log's own calls
    inferred: bool = False  # nothing gave the busy times, which are fitted to who went
    seed: int = 1  # of the moments at which crews are away
    absence: Unavailability = field(default_factory=Unavailability)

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
        """Return random arrivals with exponential times, spread by weight; always the same.

        `by_hour` is (24,), in proportion to the calls in each hour of the day; `types` likewise.
        """
        random = np.random.default_rng(0)
        # Evenly spaced draws in a random order keep the rate, the mean and the weights exact.
        gaps, lengths, places = ((random.permutation(calls) + 0.5) / calls for _ in range(3))
        start = np.cumsum(-np.log(gaps)) * 60 / calls_per_hour
        district = np.searchsorted(np.cumsum(weight) / weight.sum(), places)
        watched = np.ones(calls, dtype=bool)
        period = np.full(calls, -1, dtype=np.int8)
        if by_hour is not None:
            day, part = np.divmod(start / 1440, 1)
            hour = np.interp(part, np.append(0, np.cumsum(by_hour)) / by_hour.sum(), np.arange(25))
            start = 1440 * day + 60 * hour
            period = period_of(np.asarray(hour))
        busy = -np.log(lengths) * busy_minutes
        types = types or {"": 1}
        parts = np.cumsum(list(types.values())) / sum(types.values())
        type_names = np.array(list(types))[
            np.searchsorted(parts, (random.permutation(calls) + 0.5) / calls)
        ]
        return cls(
            start,
            np.arange(calls),
            busy,
            district,
            watched,
            period,
            type_names,
            start[-1] / 1440,
            lost,
            replayed=False,
        )

    def grown(self, growth: float) -> "RequestStream":
        """Return so many times as many calls. Further ones repeat others, at their hour on other
        days.
        """
        random = np.random.default_rng(2)
        calls, which = np.unique(self.call, return_inverse=True)
        # The days on which anything happened; a gap in the log stays one.
        worked, day = np.unique(self.start // 1440, return_inverse=True)
        rows = []
        starts = []
        for copy in range(int(np.ceil(growth))):
            rows.append(
                np.flatnonzero(
                    (random.permutation(len(calls)) < (growth - copy) * len(calls))[which]
                )
            )
            later = random.integers(1, max(len(worked), 2), len(calls))[which] if copy else 0
            moved = worked[(day + later) % len(worked)] * 1440 + self.start % 1440
            if copy and len(worked) == 1:  # with no other day, at another moment of this one
                moved = random.uniform(self.start[0], self.start[-1], len(calls))[which]
            starts.append(moved[rows[-1]])
        copies = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        order = np.argsort(start := np.concatenate(starts), kind="stable")
        row = np.concatenate(rows)[order]
        return replace(
            self.only(row), start=start[order], call=which[row] + copies[order] * len(calls)
        )

    def only(self, kept: Array) -> "RequestStream":
        arrays = {key: value[kept] for key, value in vars(self).items() if key in _BY_REQUEST}
        return replace(self, **arrays)

    def redrawn(self) -> "RequestStream":
        if self.replayed:
            return replace(self, seed=self.seed + 1)
        random = np.random.default_rng(self.seed)
        busy = random.permutation(self.busy)
        district = random.permutation(self.district)
        return replace(self, busy=busy, district=district, seed=self.seed + 1)

    @property
    def has_hours(self) -> bool:
        return bool((self.period >= 0).mean() > 0.5)

    @cached_property
    def hour(self) -> Array:
        return self.start / 60 % 24

    @cached_property
    def load(self) -> float:
        """How many units the work keeps busy on average."""
        return float(self.busy.sum() / (self.days * 1440))

    @cached_property
    def depth(self) -> int:
        """How many of a district's nearest units always hold a free one, if the fleet has one."""
        ended = np.searchsorted(np.sort(self.start + self.busy), self.start, "right")
        return int((np.arange(1, len(ended) + 1) - ended).max()) + _SPARE_RANKS

    @property
    def crowding(self) -> float:
        """How many times the mean load a call finds, since most calls come in the busy hours."""
        now = self.start[self.watched]
        begun = np.searchsorted(self.start, now)
        ended = np.searchsorted(np.sort(self.start + self.busy), now)
        return float((begun - ended).mean() / self.load) if self.load and len(now) else 1

    def load_by_district(self, districts: int) -> Array:
        return np.bincount(self.district, self.busy, districts) / (self.days * 1440)
