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
# What can hold back the advice.
Doubt = Literal["observed", "check", "unplaced", "empty_area", "move_ups"]
_LEAST_COST = 1e-7  # of the dearest step, or of 1


class Calls(Batches):
    join: Batches | None = None
    """A second table of the same calls."""
    urgent: Filter = Field(default_factory=dict)
    """A filter: the rows that are timed. By default all are."""
    test_from: datetime.datetime | None = None
    """The first day of the calls that judge the forecast. By default the last third do."""
    time_zone: str | None = None
    """Into which epoch and UTC stamps are turned. By default it is where the calls lie."""
    default_points: Literal["find", "none"] = "find"
    """Whether to look for points that stand for an unknown place."""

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
    """With no log: the mean rate."""
    busy_minutes: Positive | None = None
    """The mean length of a job, from dispatch to free."""
    all_busy: Literal["wait", "lost"] = "wait"
    """What becomes of a call that finds every unit busy."""
    types: dict[str, Positive] = Field(default_factory=dict)
    """With no log, `{type: weight}`: how calls divide. Without it, any unit takes any call."""
    growth: Annotated[float, Field(ge=0.1, le=10)] = 1
    """A what-if: so many times as many calls."""
    scene_minutes: Positive | None = None
    """For ambulances with no log, in place of `busy_minutes`: the mean time on scene."""
    conveyed: Annotated[float, Field(ge=0)] | None = None
    """Likewise, the share that is taken to hospital."""
    handover_minutes: Amount | None = None
    """Likewise, the mean handover."""
    extra_handover_minutes: Annotated[float, Field(ge=-600, le=600)] = 0
    """A what-if, with a log too. It may be negative."""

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
    """Those on the map, in the area and its buffer."""
    times: Path | None = None
    """With `travel_times`: a row for each district and a column for each hospital, in its unit."""
    one_of = ("file", "osm")


class Known(Section):
    """What a service has published of its times today, in the study's measure."""

    mean_minutes: Positive | None = None
    """The mean."""
    median_minutes: Positive | None = None
    """The median."""
    p90_minutes: Positive | None = None
    """The time within which nine in ten are reached."""
    share: Annotated[float, Field(gt=0)] | None = None
    """The share that is reached within `minutes`."""
    minutes: Positive | None = None
    """The standard of that share."""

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

    station: Positive | None = None
    """A new site, with one unit."""
    unit: Positive | None = None
    """A further unit at an open site."""
    move: Positive | None = None
    """A station and its units, taken to a new site."""
    peak_unit: Positive | None = None
    """A further unit for the busiest `peak_hours`."""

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
    """The name of a target that has `needs` or `crew`."""
    type: str | None = None
    """A type of unit."""
    one_of = ("target", "type")
