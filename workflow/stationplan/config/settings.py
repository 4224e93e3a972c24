"""The settings of an installation, as config.yaml gives them."""

from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import Field, field_validator

from stationplan.config.base import Many, Positive, Section, Some

Url = Annotated[str, Field(pattern=r"^https?://\S+$")]


class Downloads(Section):
    overpass_url: Many[Url]  # tried in turn
    nominatim_url: Url
    extract_mirror_url: Url | None
    download_folder: Path
    download_timeout_seconds: Positive
    download_retry_seconds: Annotated[float, Field(ge=0)]
    may_download: ClassVar[bool] = True


class StoredOnly(Downloads):
    may_download = False


class Settings(Downloads):
    cities: Some[str]
    time_limit_seconds: Positive
    gap: Annotated[float, Field(ge=0, lt=1)]
    pairs_per_job: Annotated[int, Field(ge=1)]

    @field_validator("cities", mode="before")
    @classmethod
    def _split(cls, given: Any) -> Any:
        if isinstance(given, str) and not Path(given).exists():
            return [entry.strip() for entry in given.split(",")]
        return given

    @property
    def limits(self) -> dict[str, float]:
        """The solver's default time limit in seconds and its default gap, by their keys."""
        return {"time_limit_seconds": self.time_limit_seconds, "gap": self.gap}

    @property
    def downloads(self) -> Downloads:
        return Downloads.model_validate(self.model_dump(include=set(Downloads.model_fields)))

    @property
    def stored_only(self) -> StoredOnly:
        """The download settings for a command that may use stored maps, but must fetch nothing."""
        return StoredOnly.model_validate(self.downloads.model_dump())
