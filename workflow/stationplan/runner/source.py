"""Records which city file a folder of results came from, and tells whether it has changed since."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stationplan.config.load import LoadedCity, find_city, load_city
from stationplan.errors import InputError
from stationplan.installation import bundle
from stationplan.runner.checksums import checksums, digest
from stationplan.runner.reasons import as_shown
from stationplan.store import load_json


@dataclass(frozen=True)
class CitySource:
    """Identifies the inputs of a city's results. Moving or copying the whole folder keeps it."""

    file: str  # a bundled name, a path within the working folder, or else a whole path
    overrides: dict[str, Any]
    fingerprint: str  # of every key, and of the content of every file

    @classmethod
    def recorded(cls, folder: Path, name: str | None = None) -> "CitySource | None":
        """Return the source of a city's results, or None if they record no source.

        If a `name` is given, results that were copied from a city of another name give None too.
        """
        try:
            provenance = load_json(folder / "provenance.json")
            if name and provenance["config"]["name"] != name:
                return None
            return cls(**provenance["source"])
        except (OSError, ValueError, KeyError, TypeError, AttributeError, InputError):
            return None

    def has_changed(self, working: Path) -> bool:
        """Return whether the city's keys or files have changed. False if its city file is gone."""
        try:
            path = find_city(self.file, working)
        except InputError:
            return False
        try:
            loaded = load_city(path, self.overrides, working)
            now = WrittenCity.of(loaded).source(checksums(loaded.city.files()))
        except (InputError, OSError):
            return True
        return now.fingerprint != self.fingerprint


@dataclass(frozen=True)
class WrittenCity:
    """A city file as it was written. With its input files' checksums, it gives a `CitySource`."""

    file: str
    overrides: dict[str, Any]
    keys: dict[str, Any]  # without the defaults, so that a release which adds a key changes nothing

    @classmethod
    def of(cls, loaded: LoadedCity) -> "WrittenCity":
        """Return the path, the overrides and the keys of a loaded city, as the user wrote them."""
        path = loaded.path
        is_bundled = path == bundle() / "resources" / "cities" / path.parent.name / "config.yaml"
        keys = json.dumps(loaded.as_written.model_dump(exclude_defaults=True), default=str)
        return cls(
            path.parent.name if is_bundled else as_shown(path), loaded.overrides, json.loads(keys)
        )

    def source(self, files: dict[str, dict[str, str]]) -> CitySource:
        """Return the city's source. `files` holds the checksums of the parts of each input file."""

        def by_content(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: by_content(item) for key, item in value.items()}
            if isinstance(value, list):
                return [by_content(item) for item in value]
            return list(files[value].values()) if value in files else value

        return CitySource(self.file, self.overrides, digest(by_content(self.keys)))
