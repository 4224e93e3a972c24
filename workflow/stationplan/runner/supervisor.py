"""What happens before a city's first job and after its last."""

from pathlib import Path

from stationplan.logs import failure
from stationplan.report.page import notice
from stationplan.runner import terminal
from stationplan.runner.file_dates import align_dates
from stationplan.runner.kept_results import KeptResults
from stationplan.runner.ledger import Ledger
from stationplan.runner.source import Source
from stationplan.store import load_json, remove


class Supervisor:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.folder = ledger.job_config.folder
        self.name = ledger.job_config.city.name
        self.shown = self.folder.path.as_posix()
        self.to_do = list(ledger.jobs)  # as the run starts
        self._earlier_source = Source.recorded(self.folder.path)
        self._earlier_logs = self._log_dates()
        self._kept: KeptResults | None = None
        self._had_product = {name for name, job in ledger.jobs.items() if job.product.exists()}

    def prepare(self, dry_run: bool) -> None:
        """Settle which jobs are to do, and save what they are told."""
        self.to_do = self.ledger.to_do()
        fetched = "download" in self.ledger.jobs and "download" not in self.to_do
        if fetched and load_json(self.folder.sources)["missing"]:
            self.to_do = list(self.ledger.jobs)
        align_dates(self.ledger, self.to_do, before_jobs=True)
        if not dry_run:
            self.ledger.job_config.save()

    def keep_results(self) -> None:
        """Guard the results of the jobs to do, for a run on a cluster."""
        self._kept = KeptResults(self.ledger, self.to_do)

    def namesake_warnings(self) -> list[str]:
        earlier = self._earlier_source
        source = self.ledger.job_config.source
        if earlier is None or earlier.file == source.file:
            return []
        return [
            f"{self.shown} held the results of {earlier.file}, which has the same `name`. Those "
            f"of {source.file} replace them. To keep both, rename one."
        ]

    def new_logs(self) -> list[Path]:
        """Return the logs of the jobs that this run has started."""
        dates = self._log_dates()
        return sorted(path for path in dates if dates[path] != self._earlier_logs.get(path))

    def settle(self) -> list[str]:
        """Leave the report's notice true, and return the jobs that are still to do."""
        ledger = self.ledger
        path = self.folder.path
        to_do = ledger.to_do()
        report = ledger.jobs["report"]
        if self._kept:
            self._kept.put_back(to_do)
        if "report" in to_do and self.new_logs():
            # A job that was forced has marked the report, and may well have changed nothing.
            stands = ledger.is_current(report) and not set(report.after) & set(to_do)
            notice.show(path, None if stands else "unfinished")
            to_do = ledger.to_do()
        align_dates(ledger, to_do, before_jobs=False)
        return to_do

    def holds_earlier_files(self, to_do: list[str]) -> bool:
        """Return whether the folder has results that these jobs have yet to replace."""
        results = {"report": self.folder.path / "summary.csv", "geopackage": self.folder.geopackage}
        return any(job in to_do and path.exists() for job, path in results.items())

    def finish_deleting(self) -> None:
        """After --delete-all-output, delete those jobs' optional files too, which no rule named."""
        for name, job in self.ledger.jobs.items():
            # The download's files are the snapshots, which stay.
            if name in self._had_product - {"download"} and not job.product.exists():
                remove(*self.ledger.written(name))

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

    def _log_dates(self) -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for path in self.folder.logs.glob("*.log")}
