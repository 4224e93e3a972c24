"""The sections of a city file that describe real responses: the log, the dispatch and the costs."""

import datetime
import difflib
import zoneinfo
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from stationplan.config.base import Amount, Batches, Filter, Positive, Section, Source

Measure = Literal["travel", "response", "call"]
# The problems with a log that stop the report from giving advice.
Doubt = Literal["observed", "check", "unplaced", "empty_area", "move_ups"]
_LEAST_COST = 1e-7  # as a share of the highest cost, or of 1 if that is greater


class Calls(Batches):
    join: Batches | None = None
    """A second table about the same calls, which is joined to the log by the call's number."""
    urgent: Filter = Field(default_factory=dict)
    """A filter for the urgent calls. Only their times are compared with the standard. By default
    every call is urgent.
    """
    test_from: datetime.datetime | None = None
    """The first day of the held-out calls, on which the forecast is checked. By default the last
    third of the log is held out.
    """
    time_zone: str | None = None
    """The time zone to which UTC and Unix timestamps are converted, such as `Africa/Accra`. By
    default it is the time zone of the calls' location.
    """
    default_points: Literal["find", "none"] = "find"
    """Whether to look for default points: coordinates that the dispatch system writes when it does
    not know the place of a call.
    """

    def maps(self, column: str) -> bool:
        """Return whether the log or its joined table gives the user's header for `column`."""
        return super().maps(column) or bool(self.join and self.join.maps(column))

    def ignoring(self, headers: list[str]) -> Self:
        """Return a copy in which the log and its joined table also ignore these `headers`."""
        join = self.join and self.join.ignoring(headers)
        return super().ignoring(headers).model_copy(update={"join": join})

    @field_validator("columns")
    @classmethod
    def _read_received_as_date_and_time(cls, given: dict[str, str]) -> dict[str, str]:
        ours = "time" if "date" in given else "date"
        if "received" in given and ours in given:
            raise ValueError(
                "`received` gives the same moment as `date` and `time` together. Keep either "
                "`received`, or `date` and `time`"
            )
        return {ours if name == "received" else name: header for name, header in given.items()}

    @field_validator("test_from", mode="before")
    @classmethod
    def _as_written(cls, given: Any) -> Any:
        try:
            return given and datetime.datetime.fromisoformat(str(given)).replace(tzinfo=None)
        except ValueError:
            raise ValueError(f"'{given}' is not a date. Write it as in 2018-01-21") from None

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, given: str | None) -> str | None:
        if given and given not in (zones := zoneinfo.available_timezones()):
            # Offer only a place's zone. The name nearest to GMT+3 is GMT+0, which is hours off.
            of_places = [zone for zone in zones if "/" in zone and not zone.startswith("Etc/")]
            close = difflib.get_close_matches(given, of_places, 1) or ["America/New_York"]
            raise ValueError(
                f"'{given}' is not a known time zone. Name a region and a city in your own time "
                f"zone, as in {close[0]}"
            )
        return given


class Dispatch(Section):
    calls_per_hour: Annotated[float, Field(gt=0, le=10_000)] | None = None
    """With no log, the mean number of calls in an hour."""
    busy_minutes: Positive | None = None
    """The mean time for which a call keeps a unit busy, from its dispatch until it is free
    again.
    """
    all_busy: Literal["wait", "lost"] = "wait"
    """What happens to a call that finds every unit busy. It either waits for a unit, or is lost and
    counts as late.
    """
    types: dict[str, Positive] = Field(default_factory=dict)
    """With no log, the proportions in which calls need each type of unit. With `{ENGINE: 1, MEDIC:
    3}`, one call in four needs an engine. Without this key, any unit takes any call.
    """
    growth: Annotated[float, Field(ge=0.1, le=10)] = 1
    """For a scenario, multiply the number of calls by this factor."""
    scene_minutes: Positive | None = None
    """For ambulances with no log, the mean time at the scene. Give it with `conveyed` and
    `handover_minutes`, instead of `busy_minutes`.
    """
    conveyed: Annotated[float, Field(ge=0)] | None = None
    """For ambulances with no log, the share of patients who are taken to hospital."""
    handover_minutes: Amount | None = None
    """For ambulances with no log, the mean time that it takes to hand a patient over at the
    hospital.
    """
    extra_handover_minutes: Annotated[float, Field(ge=-600, le=600)] = 0
    """For a scenario, add these minutes to every handover at a hospital. The number may be
    negative, and it also works with a log.
    """

    @model_validator(mode="after")
    def _job_length_is_given_once(self) -> Self:
        legs = (self.scene_minutes, self.conveyed, self.handover_minutes)
        if all(leg is None for leg in legs):
            return self
        if self.busy_minutes:
            raise ValueError(
                "`busy_minutes` is the length of a whole job, and `scene_minutes`, `conveyed` "
                "and `handover_minutes` describe its parts. Keep either `busy_minutes` or the "
                "other three keys"
            )
        if (self.conveyed or 0) > 1:
            raise ValueError("`conveyed` must lie between 0 and 1: write 70% as 0.7")
        if None in legs:
            raise ValueError(
                "`scene_minutes`, `conveyed` and `handover_minutes` go together. Give all three. "
                "If you have a log, give none of them, and use `extra_handover_minutes` to "
                "change the logged handovers"
            )
        if (self.handover_minutes or 0) + self.extra_handover_minutes < 0:
            raise ValueError(
                "`extra_handover_minutes` takes off more than the whole handover. Make the "
                "reduction smaller than `handover_minutes`"
            )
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
    """Take the hospitals from OpenStreetMap, within the area and its buffer."""
    times: Path | None = None
    """With `travel_times`, a file of the times to the hospitals. It has a row for each district and
    a column for each hospital, in the same unit as `travel_times`.
    """
    one_of = ("file", "osm")


class Known(Section):
    """The figures that a service has published about today's times, in the study's measure."""

    mean_minutes: Positive | None = None
    """The mean time."""
    median_minutes: Positive | None = None
    """The median time."""
    p90_minutes: Positive | None = None
    """The time within which 90% of the calls are reached."""
    share: Annotated[float, Field(gt=0)] | None = None
    """The share of the calls that are reached within `known.minutes`, from 0 to 1."""
    minutes: Positive | None = None
    """The time limit to which `known.share` refers."""

    @model_validator(mode="after")
    def _can_be_true(self) -> Self:
        if (self.share is None) != (self.minutes is None):
            raise ValueError(
                "`share` and `minutes` must both be given, as in {share: 0.87, minutes: 4}"
            )
        if self.share and self.share >= 1:
            raise ValueError("`share` must lie between 0 and 1: write 87% as 0.87")
        if not (self.mean_minutes or self.quantiles):
            raise ValueError("needs `mean_minutes`, `median_minutes`, `p90_minutes` or `share`")
        for (share, minutes), (more, later) in pairwise(sorted(self.quantiles)):
            if later <= minutes and more > share:
                raise ValueError(
                    f"says that {share:.0%} of calls are reached within {minutes:g} minutes, but "
                    f"{more:.0%} within {later:g} minutes. Both can't be true. Check that both "
                    "figures are about the same calls"
                )
        return self

    @property
    def count(self) -> int:
        """How many figures are given."""
        return bool(self.mean_minutes) + len(self.quantiles)

    @property
    def quantiles(self) -> list[tuple[float, float]]:
        """Each published figure other than the mean, as (share of calls, minutes)."""
        given = ((0.5, self.median_minutes), (0.9, self.p90_minutes), (self.share, self.minutes))
        return [(share, minutes) for share, minutes in given if share and minutes]


class Costs(Section):
    """The yearly cost of each kind of step, in any currency."""

    station: Positive | None = None
    """The yearly cost of a new station with one unit."""
    unit: Positive | None = None
    """The yearly cost of a further unit at an open station."""
    move: Positive | None = None
    """The yearly cost of moving a station and its units to a new site."""
    peak_unit: Positive | None = None
    """The yearly cost of a further unit that works only in the busiest `peak_hours`."""

    @model_validator(mode="after")
    def _no_cost_is_almost_zero(self) -> Self:
        for kind, cost in self.offered.items():
            if cost < _LEAST_COST * max([1, *self.offered.values()]):
                raise ValueError(
                    f"`{kind}` costs {cost:g}, which is next to nothing, so a budget would buy an "
                    "endless number of such steps. Give the real yearly cost, in the same "
                    "currency as the other costs"
                )
        return self

    @property
    def offered(self) -> dict[str, float]:
        return {kind: cost for kind, cost in self if cost}


class Options(Section):
    """The aim by which steps are ranked, if it is not the arrival of the first unit of any type."""

    target: str | None = None
    """Improve the share of calls that meet the target of this name. The target must have `needs` or
    `crew`.
    """
    type: str | None = None
    """Improve the arrival of the first unit of this type."""
    one_of = ("target", "type")
