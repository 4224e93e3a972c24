"""All that a city's jobs are told. It is settled once, as a run starts, and saved for them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from stationplan.config.city import City
from stationplan.config.settings import Settings
from stationplan.config.sizing import Sizing, size_matrix
from stationplan.config.study import Study
from stationplan.errors import InputError
from stationplan.installation import code_version
from stationplan.logs import timings
from stationplan.results.folder import Folder
from stationplan.runner.checksums import checksum, checksums
from stationplan.runner.source import Source
from stationplan.store import load_json, save_json


@dataclass(frozen=True)
class JobConfig:
    city: City
    settings: Settings
    notes: list[str]  # from reading the city file
    base: str | None  # the name of the city that it extends
    source: Source
    files: dict[str, dict[str, str]]  # the checksums of each input's parts
    version: str
    results: str  # the folder of all cities' results

    @classmethod
    def of(cls, study: Study, name: str, results: Path) -> "JobConfig":
        loaded = study.cities[name]
        base = next((key for key, other in study.cities.items() if other.path == loaded.base), None)
        try:
            files = checksums(loaded.city.files())
        except OSError as error:
            raise InputError(
                f"{error.filename}: can't be read ({error.strerror}). Check who may open it."
            ) from None
        source = Source.of(loaded, files)
        # As the jobs will load it, where a default of 4 has become 4.0 and would digest otherwise.
        city = City.model_validate(loaded.city.model_dump(mode="json"))
        return cls(
            city=city,
            settings=study.settings,
            notes=loaded.notes,
            base=base,
            source=source,
            files=files,
            version=code_version(),
            results=str(results),
        )

    @cached_property
    def folder(self) -> Folder:
        return Folder.of(self.city, Path(self.results))

    def sizing(self) -> Sizing:
        """Return the matrix's size, which is known once the places are made."""
        return size_matrix(self.city, self.folder.known_pairs(), self.settings.pairs_per_job)

    def origin(self) -> dict[str, Any]:
        """Return what provenance.json says of the settings, the inputs and the jobs so far."""
        inputs = {part: sha256 for parts in self.files.values() for part, sha256 in parts.items()}
        if self.folder.online:
            snapshots = load_json(self.folder.sources)["snapshots"]
            inputs |= {file: checksum(Path(file)) for file in snapshots}
        return {
            "settings": self.settings.limits,
            "source": self.source,
            "timings": timings(self.folder.logs),
            "inputs": {file: {"sha256": sha256} for file, sha256 in inputs.items()},
        }

    def save(self) -> None:
        content = {key: getattr(self, key) for key in self.__dataclass_fields__}
        content |= {key: content[key].model_dump(mode="json") for key in ("city", "settings")}
        save_json(self.folder.cache / "job_config.json", content)

    @classmethod
    def load(cls, folder: Path) -> "JobConfig":
        content = load_json(Folder(folder).cache / "job_config.json")
        content["city"] = City.model_validate(content["city"])
        content["settings"] = Settings.model_validate(content["settings"])
        content["source"] = Source(**content["source"])
        return cls(**content)
