"""Defines what a job's script is given. It imports very little, since scripts load it first."""

from typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    from stationplan.config.settings import Downloads
    from stationplan.inputs.log import Log
    from stationplan.results.folder import Folder
    from stationplan.runner.city_jobs import Job
    from stationplan.runner.job_config import JobConfig

Keys = TypeVar("Keys")


class Work(NamedTuple):
    job: "Job"
    job_config: "JobConfig"
    folder: "Folder"
    downloads: "Downloads"
    threads: int = 1
    strip: int | None = None  # the part of a large matrix to route, in place of the whole job
    log: "Log | None" = None  # the dispatch log, if the caller has read it already

    def keys(self, kind: type[Keys]) -> Keys:
        """Return the job's keys, whose class the table of jobs must give as `kind`."""
        keys = self.job.keys
        assert type(keys) is kind
        return keys
