"""The sections of a city file that tell of real responses: the log, the units and dispatch."""

import datetime
import difflib
import zoneinfo
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from stationplan.config.base import Amount, Batches, Filter, Positive, Section, Source

Measure = Literal["travel", "response", "call"]
Doubt = Literal["observed", "check", "unplaced", "empty_area"]  # that holds back the advice
_LEAST_COST = 1e-7  # of the dearest step, or of 1


class Calls(Batches):
    join: Batches | None = None  # a second table of the same calls
    urgent: Filter = Field(default_factory=dict)
    test_from: datetime.datetime | None = None
    time_zone: str | None = None  # for epoch and UTC stamps
    default_points: Literal["find", "none"] = "find"

    def maps(self, column: str) -> bool:
        return super().maps(column) or bool(self.join and self.join.maps(column))

    def ignoring(self, headers: list[str]) -> Self:
        join = self.join and self.join.ignoring(headers)
        return super().ignoring(headers).model_copy(update={"join": join})

    @field_validator("columns")
    @classmethod
    def _received_is_the_calls_own_stamp(cls, given: dict[str, str]) -> dict[str, str]:
        ours = "time" if "date" in given else "date"
        if "received" in given and ours in given:
            raise ValueError("`received` is the same as `date` with `time`. Keep one of the two")
        return {ours if name == "received" else name: header for name, header in given.items()}

    @field_validator("test_from", mode="before")
    @classmethod
    def _as_written(cls, given: Any) -> Any:
        try:
            return given and datetime.datetime.fromisoformat(str(given)).replace(tzinfo=None)
        except ValueError:
            raise ValueError(f"'{given}' is no date. Write it as in 2018-01-21") from None

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, given: str | None) -> str | None:
        if given and given not in (zones := zoneinfo.available_timezones()):
            close = difflib.get_close_matches(given, zones, 1) or ["America/New_York"]
            raise ValueError(f"'{given}' is no time zone. Write it as in {close[0]}")
        return given


class Dispatch(Section):
    calls_per_hour: Annotated[float, Field(gt=0, le=10_000)] | None = None
    busy_minutes: Positive | None = None  # the mean, from dispatch to free
    all_busy: Literal["wait", "lost"] = "wait"
    # How the calls divide among types of unit. Without it, any unit takes any call.
    types: dict[str, Positive] = Field(default_factory=dict)
    growth: Annotated[float, Field(ge=0.1, le=10)] = 1  # times as many calls as today
    # In place of `busy_minutes`, an ambulance's job: the means, and the share taken to hospital.
    scene_minutes: Positive | None = None
    conveyed: Annotated[float, Field(ge=0)] | None = None
    handover_minutes: Amount | None = None
    extra_handover_minutes: Annotated[float, Field(ge=-600, le=600)] = 0

    @model_validator(mode="after")
    def _a_job_is_told_once(self) -> Self:
        legs = (self.scene_minutes, self.conveyed, self.handover_minutes)
        if all(leg is None for leg in legs):
            return self
        if self.busy_minutes:
            raise ValueError(
                "`busy_minutes` is a whole job, and `scene_minutes`, `conveyed` and "
                "`handover_minutes` are its parts. Keep the one or the others"
            )
        if (self.conveyed or 0) > 1:
            raise ValueError("`conveyed` must lie between 0 and 1: write 70% as 0.7")
        if None in legs:
            raise ValueError(
                "`scene_minutes`, `conveyed` and `handover_minutes` go together. Give all three. "
                "With a log, give none; `extra_handover_minutes` then changes its handovers"
            )
        if (self.handover_minutes or 0) + self.extra_handover_minutes < 0:
            raise ValueError("`extra_handover_minutes` takes off more than the whole handover")
        return self

    @property
    def tells_a_jobs_length(self) -> bool:
        return bool(self.busy_minutes or self.scene_minutes)

    @property
    def is_a_what_if(self) -> bool:
        return self.growth != 1 or self.extra_handover_minutes != 0


class Hospitals(Source):
    """Where ambulances take their patients."""

    osm: Literal["hospital"] | None = None
    times: Path | None = None  # with a supplied matrix: a row a district, a column a hospital
    one_of = ("file", "osm")


class Known(Section):
    """What a service has published of its times today, in the study's measure."""

    mean_minutes: Positive | None = None
    median_minutes: Positive | None = None
    p90_minutes: Positive | None = None
    share: Annotated[float, Field(gt=0)] | None = None
    minutes: Positive | None = None  # within which that share is reached

    @model_validator(mode="after")
    def _can_be_true(self) -> Self:
        if (self.share is None) != (self.minutes is None):
            raise ValueError("`share` and `minutes` go together, as in {share: 0.87, minutes: 4}")
        if self.share and self.share >= 1:
            raise ValueError("`share` must lie between 0 and 1: write 87% as 0.87")
        if not (self.mean_minutes or self.quantiles):
            raise ValueError("needs `mean_minutes`, `median_minutes`, `p90_minutes` or `share`")
        for (share, minutes), (more, later) in pairwise(sorted(self.quantiles)):
            if later <= minutes and more > share:
                raise ValueError(
                    f"has {share:.0%} within {minutes:g} minutes, but {more:.0%} within {later:g}. "
                    "Check that both are of the same calls"
                )
        return self

    @property
    def count(self) -> int:
        """How many figures are given."""
        return bool(self.mean_minutes) + len(self.quantiles)

    @property
    def quantiles(self) -> list[tuple[float, float]]:
        """Each share that is given, with its minutes."""
        given = ((0.5, self.median_minutes), (0.9, self.p90_minutes), (self.share, self.minutes))
        return [(share, minutes) for share, minutes in given if share and minutes]


class Costs(Section):
    """A year's cost of each kind of step, in any money."""

    station: Positive | None = None  # a new site, with one unit
    unit: Positive | None = None  # a further one at an open site
    move: Positive | None = None  # of a station and its units to a new site
    peak_unit: Positive | None = None  # a further one for the busiest `peak_hours`

    @model_validator(mode="after")
    def _none_is_next_to_free(self) -> Self:
        for kind, cost in self.offered.items():
            if cost < _LEAST_COST * max([1, *self.offered.values()]):
                raise ValueError(
                    f"`{kind}` costs {cost:g}, which is next to nothing, so a budget would buy "
                    "them without end. Give a year's real cost, in the same money as the others"
                )
        return self

    @property
    def offered(self) -> dict[str, float]:
        return {kind: cost for kind, cost in self if cost}


class Options(Section):
    """What options.csv aims at, in place of the first arrival of any unit."""

    target: str | None = None
    type: str | None = None
    one_of = ("target", "type")
