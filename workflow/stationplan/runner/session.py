"""Manages one call of Snakemake, from the reading of the Snakefile to the end of its process.

To "judge" a city is to work out which of its jobs must run. The cities are judged when Snakemake
first asks for the inputs of one of our rules. By then it has read the user's own rules too, which
may make an input file or take over a result.

No result depends on `onstart` or `onsuccess`, because a `module` has no such handlers, and a
Snakefile that includes ours may replace them.
"""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from snakemake_logger_plugin_stationplan import TERMINAL
from stationplan.config.study import Study, load_study
from stationplan.errors import InputError, explain
from stationplan.logs import VERBOSE, say, tolerate_encodings
from stationplan.runner import warm
from stationplan.runner.ctrl_c import CtrlC
from stationplan.runner.ending import conclude
from stationplan.runner.handover import ADDRESS
from stationplan.runner.index import index_ownership, leave_index_to_the_user, update_index
from stationplan.runner.job_config import JobConfig
from stationplan.runner.lease import FolderInUseError, end_with_the_command, leased
from stationplan.runner.ledger import NEVER_DONE, Ledger
from stationplan.runner.notices import mark_changed
from stationplan.runner.own_files import OwnFiles, is_made_by
from stationplan.runner.ownership import renaming_warnings
from stationplan.runner.rule_inputs import RuleInputs
from stationplan.runner.snakemake_internals import Invocation, skip_the_last_pause
from stationplan.runner.supervisor import Supervisor, jobs_to_do

_SESSIONS: dict[str, "Session"] = {}


def open_session(workflow: Any, config: dict[str, Any]) -> "Session":
    """Return the session of this config. Each `use rule` of a module reads the Snakefile anew."""
    tolerate_encodings()
    with _plain_errors():
        invocation = Invocation(workflow)
        key = repr((invocation.results, config))
        if key not in _SESSIONS:
            _SESSIONS[key] = Session(invocation, config)
            if invocation.is_main:
                _SESSIONS[key].close_at_process_end()
    return _SESSIONS[key]


class Session:
    """The state of one call of Snakemake.

    A cluster's jobs read the Snakefile too, and so have a session. Only the main process locks the
    cities and reports on them.
    """

    def __init__(self, invocation: Invocation, config: dict[str, Any]) -> None:
        self.invocation = invocation
        self.results = invocation.results
        self.commands: set[str] = set()  # identifies our rules among the user's
        self.own_files = OwnFiles()
        self._config = dict(config)
        self._config_sources = invocation.config_sources()
        self._working = Path.cwd()
        self._cleanup = ExitStack()
        self._supervisors: list[Supervisor] = []
        self._warnings: list[str] = []
        self._is_judged = False
        self._is_refused = False
        self._ctrl_c = CtrlC()
        if invocation.verbose:
            os.environ[VERBOSE] = "1"
        # Until all rules are read, any file that is missing may be one that a rule makes.
        self.study = self._load(lambda file: True)

    def close_at_process_end(self) -> None:
        """Arrange for the session to be closed as Snakemake's process ends, however it ends."""
        end_with_the_command()
        TERMINAL.hide_chatter = not os.environ.get(VERBOSE)
        atexit.register(self._close_at_exit)  # a run with nothing to do calls no handler
        self._ctrl_c.listen()
        skip_the_last_pause()

    @cached_property
    def cities(self) -> dict[str, RuleInputs]:
        """The cities that can run, by name. The first use of this judges them."""
        self._is_refused = True
        with _plain_errors():
            outputs = self.invocation.outputs_of_other_rules(self.commands)
            loaded_cities = self.study.cities.values()
            if not all(file.is_file() for loaded in loaded_cities for file in loaded.city.files()):
                self.study = self._load(lambda file: is_made_by(outputs, file))
            self.own_files = OwnFiles.of(self.study, self.results, outputs)
            cities = self._judge() if self.invocation.is_main else self._as_the_main_process_saw()
        self._is_refused = False
        self._is_judged = True
        return cities

    def city(self, name: str) -> RuleInputs:
        """Return the inputs of a city's rules, or end the run if that city can't run."""
        if name not in self.cities:
            self._is_refused = True
            sys.exit("\n".join(f"ERROR: {message}" for message in self.study.refused))
        return self.cities[name]

    @property
    def has_own_index(self) -> bool:
        """Whether a rule of the user's makes index.html. Known once the cities are judged."""
        return self.own_files.rule_for(self.results / "index.html") is not None

    def on_start(self) -> None:
        """Make a local run quicker and quieter."""
        with _plain_errors():
            on_cluster = self.invocation.on_cluster
        if on_cluster:
            if " " in sys.executable:
                sys.exit(
                    f"ERROR: {sys.executable}: Snakemake can't submit jobs to a cluster from a "
                    "Python whose path holds a space. Install stationplan in a folder whose path "
                    "has no space."
                )
            os.environ.pop(ADDRESS, None)
            self._ctrl_c.is_local = False
            for supervisor in self._supervisors:
                supervisor.keep_results()
            TERMINAL.hide_chatter = False  # on a cluster, only Snakemake reports progress
        else:
            os.environ |= self._cleanup.enter_context(warm.serving())
            TERMINAL.hold_errors = TERMINAL.hide_chatter
        self.warn_of_namesakes()

    def warn_of_namesakes(self) -> None:
        """Say at once if another city file's results are about to be replaced."""
        for supervisor in self._supervisors:
            for warning in supervisor.namesake_warnings():
                say(f"WARNING: {warning}")

    def _load(self, will_be_made: Callable[[Path], bool]) -> Study:
        # config.yaml is read by load_study, and not with `configfile:`, because Snakemake would
        # merge it with the city files.
        files, command_line = self._config_sources
        try:
            return load_study(files, command_line, self._config, will_be_made)
        except InputError:
            if self.invocation.is_main and not self.invocation.dry_run:
                for warning in mark_changed(self.results, held=set()).values():
                    say(f"WARNING: {warning}")
            raise

    def _as_the_main_process_saw(self) -> dict[str, RuleInputs]:
        """Return the cities for a job of a cluster, which Snakemake runs without judging it."""
        return {
            name: RuleInputs(Ledger(JobConfig.load(self.results / name)), {}, self.own_files)
            for name in self.study.cities
        }

    def _judge(self) -> dict[str, RuleInputs]:
        """Lock the cities' folders, and work out which of their jobs must run."""
        dry_run = self.invocation.dry_run
        ledgers = {
            name: Ledger(JobConfig.of(self.study, name, self.results, self.own_files))
            for name in self.study.cities
        }
        stand_ins = {name: self._lock(ledger) for name, ledger in ledgers.items()}
        if self.invocation.packs_a_report:
            _refuse_old_results(ledgers)
        if dry_run:
            for message in self.study.refused:
                say(f"ERROR: {message}")
        else:
            leave_index_to_the_user(self.results, self.has_own_index)
            changed = mark_changed(self.results, held=set(ledgers))
            self._warnings = [changed[name] for name in changed if name not in ledgers]
        # Prepare each locked city's folder. A city that is not locked, in a dry run, is only read.
        forced_files = self.invocation.forced_files
        for supervisor in self._supervisors:
            self._prepare(supervisor, forced_files)
        to_do_of_locked = {supervisor.name: supervisor.to_do for supervisor in self._supervisors}
        cities = {}
        for name, ledger in ledgers.items():
            to_do = (
                to_do_of_locked[name]
                if name in to_do_of_locked
                else jobs_to_do(ledger, forced_files)
            )
            cities[name] = RuleInputs(ledger, to_do, self.own_files, stand_ins[name])
            if self.invocation.runs_jobs and (dry_run or os.environ.get(VERBOSE)):
                _say_why(name, to_do)
        return cities

    def _lock(self, ledger: Ledger) -> Path | None:
        """Lock a city's folder. A dry run makes no folder, and only reads one that is in use.

        Returns:
            For a folder that is in use, the `stand_in` of `RuleInputs`.
        """
        if self.invocation.dry_run and not ledger.folder.cache.is_dir():
            return None
        try:
            self._cleanup.enter_context(leased(ledger.folder))
        except FolderInUseError:
            if not self.invocation.dry_run:
                raise
            name = ledger.job_config.city.name
            say(
                f"WARNING: another run is working on '{name}', so this list of jobs may soon be "
                "shorter."
            )
            stand_in = Path(self._cleanup.enter_context(TemporaryDirectory()), "why.txt")
            stand_in.touch()
            return stand_in
        self._supervisors.append(Supervisor(ledger))
        return None

    def _prepare(self, supervisor: Supervisor, forced_files: list[Path]) -> None:
        """Make a locked city's folder ready for its jobs."""
        supervisor.prepare(forced_files)
        if self.invocation.dry_run:
            return
        supervisor.ledger.job_config.save()
        if self.invocation.runs_jobs or self.invocation.deletes_results:
            supervisor.protect_users_files()
        if self.invocation.runs_jobs:
            supervisor.delete_results_taken_by_rules(self.own_files)

    def _close_at_exit(self) -> None:
        gc.freeze()  # or Python would spend half a second on tidying up as it ends
        if not self.close():
            os._exit(1)  # the only way left to change the exit code

    def close(self) -> bool:
        """Print the run's last lines, and let go of the cities.

        Returns:
            False if the run must fail, even if all its jobs succeeded.
        """
        with self._cleanup, suppress(BrokenPipeError):
            if not (self.invocation.dry_run or self._is_refused):
                try:
                    os.chdir(self._working)  # which Snakemake has left again, after --directory
                    return self._finish()
                except OSError as error:
                    say(f"ERROR: {explain(error)}")
        return True

    def _finish(self) -> bool:
        succeeded = True
        if self.invocation.runs_jobs:
            refused = self.study.refused
            succeeded = conclude(
                self._supervisors, refused, self._warnings, self._ctrl_c.was_pressed
            )
        elif self.invocation.deletes_results:
            for supervisor in self._supervisors:
                supervisor.finish_deleting()
        if self._is_judged:
            update_index(self.results)
        ownerships = [supervisor.ownership for supervisor in self._supervisors]
        for ownership in (*ownerships, index_ownership(self.results)):
            for warning in renaming_warnings(ownership):
                say(f"WARNING: {warning}")
        return succeeded


def _refuse_old_results(ledgers: dict[str, Ledger]) -> None:
    for name, ledger in ledgers.items():
        if ledger.to_do():
            raise InputError(
                f"The results of '{name}' are out of date, and `--report` only packs the existing "
                "results. Run once without `--report`, and then run with it."
            )


def _say_why(city: str, to_do: dict[str, list[str]]) -> None:
    """Print why each job must run, except for the jobs that only follow an earlier job."""
    never_done = [job for job, reasons in to_do.items() if reasons == [NEVER_DONE]]
    for job, reasons in to_do.items():
        if reasons and job not in never_done:
            say(f"[{city} {job}] is out of date, because {'; and '.join(reasons[:3])}.")
    if never_done:
        say(f"[{city}] has no finished result for these jobs: {', '.join(never_done)}.")


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        sys.exit(f"ERROR: {error}")
    except OSError as error:
        sys.exit(f"ERROR: {explain(error)}")
