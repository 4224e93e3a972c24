"""Prepares a city's folder before its first job, and checks the folder after its last job.

The "ledger" records which jobs are done, and a job is "to do" if it is not up to date. `Ownership`
knows which files stationplan wrote, and every other file is the user's.
"""

from pathlib import Path

from stationplan.logs import failure
from stationplan.report.page import notice
from stationplan.runner import terminal
from stationplan.runner.city_jobs import ANY_RESULT, is_result, leading_to, maker_of
from stationplan.runner.file_dates import align_dates
from stationplan.runner.kept_results import KeptResults
from stationplan.runner.ledger import Ledger
from stationplan.runner.own_files import OwnFiles
from stationplan.runner.ownership import Ownership, renaming_warnings
from stationplan.runner.reasons import as_shown
from stationplan.runner.source import CitySource
from stationplan.store import load_json, write_text
from stationplan.words import by_number


class Supervisor:
    """Looks after one city, whose folder this process has locked."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.folder = ledger.folder
        self.name = ledger.job_config.city.name
        self.shown = self.folder.path.as_posix()
        self.ownership = Ownership(self.folder.path)
        self.to_do: dict[str, list[str]] = {}  # as the run starts, with the reasons
        self._earlier_source = CitySource.recorded(self.folder.path, self.name)
        self._earlier_logs = self._log_dates()
        self._kept: KeptResults | None = None
        self._had_first_output = {name for name in ledger.jobs if self._has_first_output(name)}

    def prepare(self, forced_files: list[Path]) -> None:
        """Settle which jobs are to do, and write the files by which Snakemake will see that."""
        self.ownership.adopt(self.ledger.recorded_results())
        self.to_do = jobs_to_do(self.ledger, forced_files)
        run = self.folder.ticket.read_text(encoding="utf-8")
        for name in self.ledger.jobs:
            # The run's name makes each file differ from the one that Snakemake saw last time.
            write_text(self.folder.why(name), "\n".join([*self.to_do.get(name, []), f"run {run}"]))
        align_dates(self.ledger, self.to_do, before_jobs=True)

    def protect_users_files(self) -> None:
        """Copy aside each file of the user's that Snakemake itself might replace or delete."""
        for job in self.ledger.jobs.values():
            for name in filter(is_result, job.outputs):
                if job.name in self.to_do and self.ownership.is_users(name):
                    self.ownership.copy_aside(name)

    def delete_results_taken_by_rules(self, own_files: OwnFiles) -> None:
        """Delete our old results at names that the user's rules make, so that those rules run."""
        for name in self.ownership.names():
            if own_files.rule_for(self.folder.path / name):
                self._delete_if_ours(name)

    def keep_results(self) -> None:
        """Guard the results of the jobs to do, for a run on a cluster."""
        self._kept = KeptResults(self.folder, [self.ledger.jobs[name] for name in self.to_do])

    def namesake_warnings(self) -> list[str]:
        """Return a warning if the folder held the results of another file with this `name`."""
        earlier = self._earlier_source
        source = self.ledger.job_config.source
        if earlier is None or earlier.file == source.file:
            return []
        return [
            f"{self.shown} held the results of {earlier.file}, which has the same `name`. The "
            f"results of {source.file} replace them. To keep both, change the `name` in one of "
            "the city files."
        ]

    def new_logs(self) -> list[Path]:
        """Return the logs of the jobs that this run has started."""
        dates = self._log_dates()
        return sorted(path for path in dates if dates[path] != self._earlier_logs.get(path))

    def settle(self) -> list[str]:
        """Update the report's out-of-date notice, and return the jobs that are still to do."""
        ledger = self.ledger
        to_do = ledger.to_do()
        if self._kept:
            self._kept.put_back(list(to_do))
        # Snakemake deletes a job's log as it starts the job, even if the script then can't start.
        if "report" in to_do and self._log_dates() != self._earlier_logs:
            # A forced job marks the report as unfinished, even if that job then changes nothing.
            *earlier, report = leading_to(ledger.jobs, "report.html")
            is_up_to_date = ledger.is_current(report) and not any(
                job.name in to_do for job in earlier
            )
            notice.show(self.folder.path, None if is_up_to_date else "unfinished")
            to_do = ledger.to_do()
        align_dates(ledger, to_do, before_jobs=False)
        return list(to_do)

    def holds_earlier_files(self, to_do: list[str]) -> bool:
        """Return whether the folder has results that these jobs have yet to replace."""
        results = {"report": self.folder.path / "summary.csv", "geopackage": self.folder.geopackage}
        return any(job in to_do and path.exists() for job, path in results.items())

    def finish_deleting(self) -> None:
        """After --delete-all-output, delete the further results of the jobs that it named."""
        for name in self._had_first_output:
            if not self._has_first_output(name):
                for file in self.ledger.jobs[name].further:
                    if file not in self.ledger.job_config.taken_names:
                        self._delete_if_ours(file)

    def file_warnings(self) -> list[str]:
        """Warn of the user's files that were renamed, or that could be mistaken for results."""
        warnings = renaming_warnings(self.ownership)
        if not self.new_logs():
            return warnings
        job_config = self.ledger.job_config
        known = {*self.ownership.names(), *job_config.taken_names}
        known.update(file for job in self.ledger.jobs for file in self.ledger.written(job))
        paths = [
            p for pattern in ("*", "figures/*", "runs/*/*") for p in self.folder.path.glob(pattern)
        ]
        names = {path.relative_to(self.folder.path).as_posix() for path in paths}
        if unknown_files := sorted(filter(ANY_RESULT.fullmatch, names - known)):
            them = by_number(len(unknown_files), "that file", "those files")
            warnings.append(
                f"{self.shown} holds {', '.join(unknown_files)}. stationplan has no record of "
                f"writing {them}, and has changed nothing there. Do not read {them} as a result "
                "of this run."
            )
        return warnings

    def missing_inputs(self) -> list[str]:
        """Return an error for each input file that a rule should have made, and has not made."""
        job_config = self.ledger.job_config
        return [
            f"'{self.name}' reads {as_shown(file)}, but the rule for that file has not made it. "
            "Check that the inputs of that rule exist, and that the rule succeeds."
            for file in job_config.city.files()
            if str(file) not in job_config.files and not file.exists()
        ]

    def tampering(self, to_do: list[str]) -> list[str]:
        """Return an error if the city's inputs or results were changed while its jobs ran."""
        if self.ledger.job_config.source.has_changed(Path.cwd()):
            notice.show(self.folder.path, "changed")
            return [f"the inputs of '{self.name}' changed during the run. Run it again."]
        ran = {path.stem for path in self.new_logs()}
        for name in to_do:
            job = self.ledger.jobs[name]
            was_done = name in ran or name not in self.to_do
            if was_done and self.ledger.is_current(job) and not set(job.after) & set(to_do):
                return [f"files in {self.shown} changed during the run. Run it again."]
        return []

    def failures(self) -> list[str]:
        return list(dict.fromkeys(filter(None, map(failure, self.new_logs()))))

    def findings(self) -> str:
        return terminal.findings(load_json(self.folder.digest), f"{self.shown}/report.html")

    def _delete_if_ours(self, name: str) -> None:
        if not self.ownership.is_users(name):
            self.ownership.discard(name)

    def _has_first_output(self, job: str) -> bool:
        return (self.folder.path / self.ledger.jobs[job].outputs[0]).exists()

    def _log_dates(self) -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for path in self.folder.logs.glob("*.log")}


def jobs_to_do(ledger: Ledger, forced_files: list[Path]) -> dict[str, list[str]]:
    """Return the jobs that a run which starts now must do, each with its reasons.

    `forced_files` are those that the user has asked to have made again.
    """
    folder = ledger.folder
    forced = {}
    for file in forced_files:
        if file.is_relative_to(folder.path.resolve()):
            name = file.relative_to(folder.path.resolve()).as_posix()
            job = maker_of(ledger.jobs, name)
            if job and name not in ledger.job_config.taken_names:
                forced[job.name] = f"you have asked for {name} to be made again"
    download = maker_of(ledger.jobs, "cache/osm.json")
    if download and not ledger.reasons(download) and load_json(folder.sources)["missing"]:
        forced[download.name] = "a part of the map could not be fetched last time"
    return ledger.to_do(forced)
