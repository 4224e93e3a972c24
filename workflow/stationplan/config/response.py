"""The sections of a city file that tell of real responses: the log, the units and dispatch."""

import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator

from stationplan.config.base import Filter, Many, Positive, Section, Source

Measure = Literal["travel", "response"]


class Calls(Source):
    file: Path | Many[Path] | None = None  # type: ignore[assignment]
    urgent: Filter = Field(default_factory=dict)
    test_from: datetime.datetime | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    default_points: Literal["find", "none"] = "find"

    @field_validator("test_from", mode="before")
    @classmethod
    def _as_written(cls, given: Any) -> Any:
        try:
            return given and datetime.datetime.fromisoformat(str(given)).replace(tzinfo=None)
        except ValueError:
            raise ValueError(f"'{given}' is no date. Write it as in 2018-01-21") from None

    @property
    def parts(self) -> list[Self]:
        """The log once for each of its files."""
        files = self.file if isinstance(self.file, list) else [self.file]
        return [self.model_copy(update={"file": file}) for file in files]

    @property
    def path(self) -> Path:
        """The first file, which stands for the log in messages."""
        assert self.file
        return self.file[0] if isinstance(self.file, list) else self.file


class Dispatch(Section):
    calls_per_hour: Annotated[float, Field(gt=0, le=10_000)] | None = None
    busy_minutes: Positive | None = None  # the mean, from dispatch to free
    all_busy: Literal["wait", "lost"] = "wait"
