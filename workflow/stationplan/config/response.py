"""The sections of a city file that tell of real responses: the log, the units and dispatch."""

import datetime
import difflib
import zoneinfo
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from stationplan.config.base import Batches, Filter, Positive, Section

Measure = Literal["travel", "response"]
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
