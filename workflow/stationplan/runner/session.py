"""Ties the supervisor to Snakemake's own process, and keeps its chatter off the terminal."""

import atexit
import gc
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from stationplan.config.study import Study, load_study
from stationplan.errors import STOPPED, InputError, explain
from stationplan.logs import VERBOSE, say, tolerate_encodings
from stationplan.results.folder import RESULTS
from stationplan.runner import warm
from stationplan.runner.handover import ADDRESS
from stationplan.runner.ledger import Ledger
from stationplan.runner.order import Order
from stationplan.runner.supervisor import Supervisor, mark_changed

_MAKERS = {"travel_times.parquet": "matrix", "plan.gpkg": "geopackage"}
_PREAMBLE = (
    "Assuming unrestricted", "Building DAG", "Using shell", "Provided ", "Rules claiming",
    "Job stats", "host:", "Updating checkpoint",
)  # fmt: skip


class Hooks(logging.Filter):
    """Made by the Snakefile, which a cluster's jobs read too; only the main process supervises."""

    def __init__(self, workflow: Any) -> None:
        super().__init__()
        tolerate_encodings()
        self.workflow, self.output = workflow, workflow.output_settings
        self.folder, self.cleanup = Path.cwd(), ExitStack()
        self.begun = self.idle = self.interrupted = self.failed = False
        self.held_back: list[str] = []  # Snakemake's errors, in case no job explains its failure
        if self.output.verbose:
            os.environ[VERBOSE] = "1"
        self.talkative = bool(
            os.environ.get(VERBOSE) or self.output.dryrun or self.output.printshellcmds
        )
        with self._plain_errors():
            self.study = self._load()
            if not workflow.is_main_process:
                self.ledgers = {
                    name: Ledger(Order.load(RESULTS / name)) for name in self.study.cities
                }
            else:
                self.supervisor = Supervisor(self.study)
                self.ledgers = self.supervisor.ledgers
                self.supervisor.prepare(self.output.dryrun)
                self._listen()

    def _load(self) -> Study:
        # config.yaml is read by load_study, and not with `configfile:`, because Snakemake would
        # merge it with the city files.
        files = list(map(Path, self.workflow.configfiles))
        try:
            return load_study(files, self.workflow.config_settings.config)
        except InputError:
            if self.workflow.is_main_process and not self.output.dryrun:
                for warning in mark_changed(held=set()).values():
                    say(f"WARNING: {warning}")
            raise

    def _listen(self) -> None:
        for handler in logging.getLogger("snakemake.logging").handlers:
            if handler.name == "DefaultStreamHandler":
                handler.filters.insert(0, self)
        if self.output.dryrun:
            for message in self.study.refused:
                say(f"ERROR: {message}")
        else:
            # Snakemake has no hook for a run with nothing to do, and prints after those it has.
            atexit.register(self._close)

    def named_results(self) -> dict[str, list[str]]:
        """Return each result file on the command line, with the flags of the jobs that make it."""
        found = {}
        for word in sys.argv[1:] if self.workflow.is_main_process else []:
            match Path(word).parts:
                case ("results", "index.html"):
                    wanted = [(city, "report") for city in self.ledgers]
                case ("results", city, "runs", run, _) if city in self.ledgers:
                    wanted = [(city, f"run-{run}")]
                case ("results", city, file) if city in self.ledgers:
                    wanted = [(city, _MAKERS.get(file, "report"))]
                case _:
                    continue
            found[word] = [self.ledgers[city].flag(job).as_posix() for city, job in wanted]
        return found

    def filter(self, record: logging.LogRecord) -> bool:
        text = record.getMessage()
        self.idle |= text.startswith("Nothing to be done")
        self.interrupted |= text.startswith("Terminating processes on user request")
        if self.talkative:
            return True
        if self.begun and record.levelno >= logging.ERROR:
            self.held_back.append(text)
        return not (self.begun or self.idle or text.startswith(_PREAMBLE))

    def on_start(self) -> None:
        # On a cluster, Snakemake's lines are the only news of the jobs.
        self.talkative |= self.workflow.non_local_exec
        with self._plain_errors():
            if self.workflow.non_local_exec and " " in sys.executable:
                raise InputError(
                    f"{sys.executable}: Snakemake can't submit jobs to a cluster from a Python "
                    "whose path holds a space. Install stationplan in a folder without one."
                )
            if self.workflow.non_local_exec:
                os.environ.pop(ADDRESS, None)
            elif ADDRESS not in os.environ:  # as it is where `stationplan run` has begun it sooner
                os.environ |= self.cleanup.enter_context(warm.serving())
            self.supervisor.begin()
        self.begun = True

    def on_success(self) -> None:
        _cancel_timers()
        try:
            self.supervisor.verify()
        except InputError as error:
            self.supervisor.errors.append(str(error))
            sys.exit(1)

    def on_error(self) -> None:
        self.failed = True

    def _close(self) -> None:
        self.cleanup.close()
        gc.freeze()  # or Python would spend half a second on tidying up as it ends
        if not (self.begun or self.idle):
            return
        os.chdir(self.folder)  # which Snakemake has left again, after --directory
        if self.idle and not self.talkative:
            whole = not any(self.supervisor.to_do.values())
            say("Nothing to be done." if whole else "Nothing to be done for the targets named.")
        errors = []
        with suppress(BrokenPipeError):
            try:
                errors = self.supervisor.conclude()
            except OSError as error:
                errors = [f"ERROR: {explain(error)}"]
        if self.interrupted:
            errors = [STOPPED]
        elif self.failed and not errors:
            errors = [
                *self.held_back,
                "ERROR: a job ended without logging why, as when it runs out of memory or disk. "
                "Check both, or run again with --verbose.",
            ]
        warnings = [f"WARNING: {warning}" for warning in self.supervisor.warnings]
        if errors:
            say("\n".join(["", *warnings, *errors]))
        elif warnings:
            print("\n".join(["", *warnings]), flush=True)

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            sys.exit(f"ERROR: {error}")
        except OSError as error:
            sys.exit(f"ERROR: {explain(error)}")


def _cancel_timers() -> None:
    """Spare the second for which Python would wait on Snakemake's limiter of jobs."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
