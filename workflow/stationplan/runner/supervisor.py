"""What happens around a study's jobs, so that no old figure passes for a new one."""

from contextlib import nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from stationplan.config.study import Study
from stationplan.errors import InputError
from stationplan.logs import failure, say
from stationplan.report.page import notice
from stationplan.report.page.index import refresh_index
from stationplan.results.folder import RESULTS, Folder
from stationplan.runner.ledger import Ledger
from stationplan.runner.order import Order
from stationplan.runner.source import Source
from stationplan.store import load_json


class Supervisor:
    def __init__(self, study: Study) -> None:
        self.errors = list(study.refused)
        self.ledgers = {name: Ledger(Order.of(study, name)) for name in study.cities}
        self.to_do: dict[str, list[str]] = {}
        self.warnings: list[str] = []
        self._locks: list[FileLock] = []

    def prepare(self, dry_run: bool) -> None:
        """Take the cities for this run, and tell the scheduler which of their jobs are done."""
        for name, ledger in self.ledgers.items():
            folder = ledger.order.folder
            if dry_run and not folder.cache.is_dir():
                continue
            self._locks.append(_lock(folder))
            try:
                self._locks[-1].acquire(blocking=False)
            except Timeout:
                raise InputError(
                    f"another run is working on results/{name}. Wait for it, or stop it."
                ) from None
        if not dry_run:
            changed = mark_changed(held=set(self.ledgers))
            self.warnings += [changed[name] for name in changed if name not in self.ledgers]
        for name, ledger in self.ledgers.items():
            self.to_do[name] = ledger.to_do()
            ledger.set_flags(self.to_do[name])
            if not dry_run:
                ledger.order.save()

    def begin(self) -> None:
        """Mark each report that is about to be outdated. A run that is killed could not."""
        for name, ledger in self.ledgers.items():
            folder, source = ledger.order.folder, ledger.order.source
            earlier = Source.recorded(folder.path)
            if earlier and earlier.file != source.file:
                self.warnings.append(
                    f"results/{name} held the results of {earlier.file}, which has the same "
                    f"`name`. Those of {source.file} replace them. To keep both, rename one."
                )
                say(f"WARNING: {self.warnings[-1]}")
            if "report" in self.to_do[name]:
                notice.show(folder.path, "unfinished")
            ledger.forget_others()
            for log in self._logs(name):
                log.unlink()
        _index()

    def verify(self) -> None:
        """Raise an error if a city's inputs or results were changed while its jobs ran."""
        for name, ledger in self.ledgers.items():
            if ledger.order.source.has_changed(Path.cwd()):
                notice.show(ledger.order.folder.path, "changed")
                raise InputError(f"the inputs of '{name}' changed during the run. Run it again.")
            if any(ledger.flag(job).exists() for job in ledger.to_do()):
                raise InputError(f"files in results/{name} changed during the run. Run it again.")

    def conclude(self) -> list[str]:
        """Print what the finished cities found, and return what went wrong with the others."""
        errors = [f"ERROR: {message}" for message in self.errors]
        for name, ledger in self.ledgers.items():
            folder = ledger.order.folder
            if not ledger.to_do():
                findings = load_json(folder.digest)["findings"]
                print(
                    f"\n{findings}  Open results/{name}/report.html; the tables and maps "
                    "lie beside it.",
                    flush=True,
                )
                continue
            messages = dict.fromkeys(filter(None, map(failure, self._logs(name))))
            errors += [f"ERROR in {name}: {message}" for message in messages]
            if (folder.path / "summary.csv").exists():
                self.warnings.append(f"results/{name} still holds files from an earlier run.")
        _index()
        if len(self.ledgers) > 1 and (RESULTS / "index.html").exists():
            print("\nresults/index.html sets the cities side by side.", flush=True)
        return errors

    def _logs(self, name: str) -> list[Path]:
        """Return the logs of the jobs that this run has to do, and of their pieces."""
        to_do = self.to_do[name]
        return [
            path
            for path in sorted(self.ledgers[name].order.folder.logs.glob("*.log"))
            if path.stem in to_do or (path.stem.startswith("matrix-") and "matrix" in to_do)
        ]


def mark_changed(held: set[str]) -> dict[str, str]:
    """Mark every report whose city has changed since, and return a warning for each by name.

    That takes in the cities that this run leaves alone, such as a scenario of one that it runs.
    `held` names those whose locks this process has.
    """
    warnings = {}
    for folder in sorted(RESULTS.glob("*/")):
        source = Source.recorded(folder)
        if source is None:
            continue
        changed = source.has_changed(Path.cwd())
        if changed:
            warnings[folder.name] = (
                f"results/{folder.name} is out of date, and from an earlier run: {source.file} or "
                "a file that it uses has changed since. Run it again."
            )
        if notice.reason_shown(folder) == (None if changed else "changed"):
            lock = nullcontext() if folder.name in held else _lock(Folder(folder))
            with suppress(Timeout), lock:  # a city that is being run is marked already
                notice.show(folder, "changed" if changed else None)
    _index()
    return warnings


def _lock(folder: Folder) -> FileLock:
    """Return a lock that ends with the process, where the scheduler's would outlive a kill."""
    folder.cache.mkdir(parents=True, exist_ok=True)
    return FileLock(folder.cache / "lock", blocking=False)


def _index() -> None:
    if RESULTS.is_dir():
        with FileLock(RESULTS / ".lock"):  # runs of different cities share the page
            refresh_index(RESULTS)
