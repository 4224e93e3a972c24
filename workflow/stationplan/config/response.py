"""The sections of a city file that tell of real responses: the log, the units and dispatch."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from stationplan.config.base import Filter, Positive, Section, Source

Measure = Literal["travel", "response"]


class Calls(Source):
    urgent: Filter = Field(default_factory=dict)
    test_from: datetime.datetime | None = None
    date_order: Literal["day_first", "month_first"] | None = None

    @field_validator("test_from", mode="before")
    @classmethod
    def _as_written(cls, given: Any) -> Any:
        try:
            return given and datetime.datetime.fromisoformat(str(given)).replace(tzinfo=None)
        except ValueError:
            raise ValueError(f"'{given}' is no date. Write it as in 2018-01-21") from None


class Dispatch(Section):
    calls_per_hour: Annotated[float, Field(gt=0, le=10_000)] | None = None
    busy_minutes: Positive | None = None  # the mean, from dispatch to free
    all_busy: Literal["wait", "lost"] = "wait"
