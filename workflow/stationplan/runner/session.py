"""One call of Snakemake, from the reading of the Snakefile to the end of its process.

Nothing that a result depends on hangs on `onstart` or `onsuccess`: a `module` has no such handlers,
and a Snakefile that includes ours may replace them.
"""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from snakemake_logger_plugin_stationplan import TERMINAL
from stationplan.config.study import Study, load_study
from stationplan.errors import InputError, explain
from stationplan.logs import VERBOSE, say, tolerate_encodings
from stationplan.runner import warm
from stationplan.runner.ending import conclude
from stationplan.runner.handover import ADDRESS
from stationplan.runner.job_config import JobConfig
from stationplan.runner.lease import BusyError, end_with_the_command, leased
from stationplan.runner.ledger import Ledger
from stationplan.runner.notices import mark_changed, update_index
from stationplan.runner.snakemake_internals import Invocation, skip_the_last_pause
from stationplan.runner.supervisor import Supervisor

_SESSIONS: dict[str, "Session"] = {}


def open_session(workflow: Any, config: dict[str, Any]) -> "Session":
    """Return the session of this config. Each `use rule` of a module reads the Snakefile anew."""
    tolerate_encodings()
    with _plain_errors():
        invocation = Invocation(workflow)
        key = repr((invocation.results, config))
        if key not in _SESSIONS:
            _SESSIONS[key] = Session(invocation, config)
    return _SESSIONS[key]


class Session:
    """A cluster's jobs read the Snakefile too; only the main process supervises."""

    def __init__(self, invocation: Invocation, config: dict[str, Any]) -> None:
        self.invocation = invocation
        self.results = invocation.results
        self.working = Path.cwd()
        self.cleanup = ExitStack()
        self.supervisors: dict[str, Supervisor] = {}
        self.to_do_elsewhere: dict[str, list[str]] = {}  # the jobs of cities that others hold
        self.stand_in_ticket = Path()  # for those, since their own must not be touched
        self.warnings: list[str] = []
        self.interrupted = False
        if invocation.verbose:
            os.environ[VERBOSE] = "1"
        self.study = self._load(config)
        self.ledgers = {name: Ledger(self._job_config(name)) for name in self.study.cities}
        if invocation.is_main:
            self._supervise()

    def is_to_do(self, city: str, job: str) -> bool:
        if city in self.to_do_elsewhere:
            return job in self.to_do_elsewhere[city]
        return city not in self.supervisors or job in self.supervisors[city].to_do

    def on_start(self) -> None:
        """Make a local run quicker and quieter."""
        if self.invocation.on_cluster:
            if " " in sys.executable:
                sys.exit(
                    f"ERROR: {sys.executable}: Snakemake can't submit jobs to a cluster from a "
                    "Python whose path holds a space. Install stationplan in a folder without one."
                )
            os.environ.pop(ADDRESS, None)
            for supervisor in self.supervisors.values():
                supervisor.keep_results()
            TERMINAL.hide_chatter = False  # there, Snakemake's lines are the only news of the jobs
        else:
            os.environ |= self.cleanup.enter_context(warm.serving())
            TERMINAL.hold_errors = TERMINAL.hide_chatter
        for supervisor in self.supervisors.values():
            for warning in supervisor.namesake_warnings():
                say(f"WARNING: {warning}")

    def _load(self, config: dict[str, Any]) -> Study:
        # config.yaml is read by load_study, and not with `configfile:`, because Snakemake would
        # merge it with the city files.
        files, command_line = self.invocation.config_sources(config)
        try:
            return load_study(files, command_line, config)
        except InputError:
            if self.invocation.is_main and not self.invocation.dry_run:
                for warning in mark_changed(self.results, held=set()).values():
                    say(f"WARNING: {warning}")
            raise

    def _job_config(self, name: str) -> JobConfig:
        if self.invocation.is_main:
            return JobConfig.of(self.study, name, self.results)
        return JobConfig.load(self.results / name)

    def _supervise(self) -> None:
        end_with_the_command()
        dry_run = self.invocation.dry_run
        for name, ledger in self.ledgers.items():
            if not dry_run or ledger.job_config.folder.cache.is_dir():
                self._take(name, ledger)
        if self.invocation.packs_a_report:
            self._refuse_old_results()
        if dry_run:
            for message in self.study.refused:
                say(f"ERROR: {message}")
        else:
            changed = mark_changed(self.results, held=set(self.ledgers))
            self.warnings = [changed[name] for name in changed if name not in self.ledgers]
        for supervisor in self.supervisors.values():
            supervisor.prepare(dry_run)
        TERMINAL.hide_chatter = not os.environ.get(VERBOSE)
        atexit.register(self._close)  # a run with nothing to do calls no handler
        self._notice_ctrl_c()
        skip_the_last_pause()

    def _refuse_old_results(self) -> None:
        for name, ledger in self.ledgers.items():
            if ledger.to_do():
                self.cleanup.close()
                raise InputError(
                    f"The results of '{name}' do not follow from its inputs as they are now, and "
                    "`--report` only packs what is there. Run once without it, and then with it."
                )

    def _take(self, name: str, ledger: Ledger) -> None:
        """Take a city's folder. A dry run only looks at one that another run holds."""
        try:
            self.cleanup.enter_context(leased(ledger.job_config.folder))
        except BusyError:
            if not self.invocation.dry_run:
                raise
            say(f"WARNING: another run is working on '{name}', so this list may soon be shorter.")
            self.to_do_elsewhere[name] = ledger.to_do()
            self.stand_in_ticket = Path(self.cleanup.enter_context(TemporaryDirectory()), "ticket")
            self.stand_in_ticket.touch()
        else:
            self.supervisors[name] = Supervisor(ledger)

    def _notice_ctrl_c(self) -> None:
        def interrupt(*_: Any) -> None:
            self.interrupted = True
            raise KeyboardInterrupt

        is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if is_usual and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, interrupt)

    def _close(self) -> None:
        gc.freeze()  # or Python would spend half a second on tidying up as it ends
        sound = True
        with self.cleanup, suppress(BrokenPipeError):
            if self.invocation.dry_run:
                return
            try:
                os.chdir(self.working)  # which Snakemake has left again, after --directory
                supervisors = list(self.supervisors.values())
                if self.invocation.runs_jobs:
                    sound = conclude(
                        supervisors, self.study.refused, self.warnings, self.interrupted
                    )
                else:
                    for supervisor in supervisors:
                        supervisor.finish_deleting()
                update_index(self.results)
            except OSError as error:
                say(f"ERROR: {explain(error)}")
        if not sound:
            os._exit(1)  # the only way left to change the exit code


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        sys.exit(f"ERROR: {error}")
    except OSError as error:
        sys.exit(f"ERROR: {explain(error)}")
