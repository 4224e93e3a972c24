"""Which city file a folder of results came from, and whether that has changed since."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stationplan.config.city import City
from stationplan.config.load import LoadedCity, find_city, load_city
from stationplan.errors import InputError
from stationplan.installation import bundle
from stationplan.runner.checksums import checksums, digest
from stationplan.store import load_json


@dataclass(frozen=True)
class Source:
    """Nothing here changes when the working folder is moved or copied as a whole."""

    file: str  # a bundled name, a path within the working folder, or else a whole path
    overrides: dict[str, Any]
    fingerprint: str  # of every key, and of the content of every file

    @classmethod
    def of(cls, loaded: LoadedCity, files: dict[str, dict[str, str]]) -> "Source":
        path = loaded.path
        working = Path.cwd().resolve()
        if path == bundle() / "resources" / "cities" / path.parent.name / "config.yaml":
            file = path.parent.name
        else:
            file = (path.relative_to(working) if path.is_relative_to(working) else path).as_posix()
        return cls(file, loaded.overrides, _fingerprint(loaded.as_written, files))

    @classmethod
    def recorded(cls, folder: Path) -> "Source | None":
        """Return the source of a city's results; release 1 recorded none."""
        try:
            return cls(**load_json(folder / "provenance.json")["source"])
        except (OSError, ValueError, KeyError, TypeError, InputError):
            return None

    def has_changed(self, working: Path) -> bool:
        """Return whether the city is now another. Of a file that is gone, nothing is known."""
        try:
            path = find_city(self.file, working)
        except InputError:
            return False
        try:
            city = load_city(path, self.overrides, working).as_written
            return _fingerprint(city, checksums(city.files())) != self.fingerprint
        except (InputError, OSError):
            return True


def _fingerprint(city: City, files: dict[str, dict[str, str]]) -> str:
    def by_content(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: by_content(item) for key, item in value.items()}
        if isinstance(value, list):
            return [by_content(item) for item in value]
        return list(files[str(value)].values()) if isinstance(value, Path) else value

    # Without the defaults, so that a release which adds a key changes nothing.
    return digest(by_content(city.model_dump(exclude_defaults=True)))
