"""Holds everything that a city's jobs need to know. It is saved once, when a run starts."""

import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from stationplan.config.city import City
from stationplan.config.settings import Settings
from stationplan.config.sizing import Sizing, size_matrix
from stationplan.config.study import Study
from stationplan.errors import InputError
from stationplan.logs import timings
from stationplan.results.folder import Folder
from stationplan.runner.checksums import checksum, checksum_if_changed, checksums, parts
from stationplan.runner.job_code import code_digest
from stationplan.runner.job_table import TABLE
from stationplan.runner.own_files import OwnFiles
from stationplan.runner.source import CitySource, WrittenCity
from stationplan.store import load_json, save_json


@dataclass(frozen=True)
class JobConfig:
    """A city's keys, the settings and the checksums of its inputs.

    The first three fields are enough to run a job. The ledger uses the others.
    """

    city: City
    settings: Settings
    results: str  # the folder of all cities' results
    notes: list[str] = field(default_factory=list)  # warnings from reading the city file
    base: str | None = None  # the name of the city that it extends
    written: WrittenCity | None = None
    # For each input file, the checksum of each of its parts. Files that a rule makes are left out.
    files: dict[str, dict[str, str]] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)  # a digest for each job's script
    taken_names: list[str] = field(default_factory=list)  # as in OwnFiles
    # The input files whose date lies in the future. Snakemake fails a job that names such a file.
    dated_ahead: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, study: Study, name: str, results: Path, own: OwnFiles | None = None) -> "JobConfig":
        """Build the config of the city `name`, whose folder is in `results`. Reads every input."""
        loaded = study.cities[name]
        own = own or OwnFiles()
        base = next((key for key, other in study.cities.items() if other.path == loaded.base), None)
        fixed_inputs = [file for file in loaded.city.files() if file not in own.made_by_rules]
        try:
            files = checksums(fixed_inputs)
        except OSError as error:
            raise InputError(
                f"{error.filename}: the file can't be read ({error.strerror}). Check its "
                "permissions."
            ) from None
        return cls(
            # Pass it through JSON, as the jobs do, so that a default of 4 becomes 4.0 here too.
            city=City.model_validate(loaded.city.model_dump(mode="json")),
            settings=study.settings,
            results=str(results),
            notes=loaded.notes,
            base=base,
            written=WrittenCity.of(loaded),
            files=files,
            code={kind.script: code_digest(kind) for kind in TABLE if kind.applies(loaded.city)},
            taken_names=own.taken_names.get(name, []),
            dated_ahead=[str(file) for file in fixed_inputs if file.stat().st_mtime > time.time()],
        )

    @cached_property
    def folder(self) -> Folder:
        return Folder.of(self.city, Path(self.results))

    def checksums_of(self, file: Path) -> dict[str, str]:
        """Return the checksums of an input file's parts, as they were when the run started.

        A file that a rule makes may change during the run, so its checksums are taken now.
        """
        if str(file) in self.files:
            return self.files[str(file)]
        return (
            {str(part): checksum_if_changed(part) for part in parts(file)} if file.exists() else {}
        )

    def sizing(self) -> Sizing:
        """Return the matrix's size, which is known once the places are made."""
        return size_matrix(self.city, self.folder.known_pairs(), self.settings.pairs_per_job)

    # The table of jobs names the following properties as `settings`.

    @property
    def source(self) -> CitySource:
        assert self.written
        return self.written.source({str(f): self.checksums_of(f) for f in self.city.files()})

    @property
    def limits(self) -> dict[str, float]:
        """The settings that limit the solver."""
        return self.settings.limits

    @property
    def download_folder(self) -> str:
        return str(self.settings.download_folder)

    @property
    def folder_name(self) -> str:
        return self.folder.path.as_posix()

    @property
    def logged_on_other_roads(self) -> bool:
        return self.folder.other_roads

    @property
    def horizon_minutes(self) -> float | None:
        return self.sizing().horizon

    def origin(self) -> dict[str, Any]:
        """Return what provenance.json says of the settings, the inputs and the jobs so far."""
        inputs: dict[str, str] = {}
        for file in self.city.files():
            inputs |= self.checksums_of(file)
        if self.folder.online:
            snapshots = load_json(self.folder.sources)["snapshots"]
            inputs |= {file: checksum(Path(file)) for file in snapshots}
        return {
            "settings": self.limits,
            "source": self.source,
            "timings": timings(self.folder.logs),
            "inputs": {file: {"sha256": sha256} for file, sha256 in inputs.items()},
        }

    def save(self) -> None:
        """Write the config to cache/job_config.json in the city's folder."""
        content = {key: getattr(self, key) for key in self.__dataclass_fields__}
        content |= {key: content[key].model_dump(mode="json") for key in ("city", "settings")}
        save_json(self.folder.cache / "job_config.json", content)

    @classmethod
    def load(cls, folder: Path) -> "JobConfig":
        """Read the config that `save` wrote in a city's `folder`."""
        content = load_json(Folder(folder).cache / "job_config.json")
        content["city"] = City.model_validate(content["city"])
        content["settings"] = Settings.model_validate(content["settings"])
        content["written"] = WrittenCity(**content["written"])
        return cls(**content)
