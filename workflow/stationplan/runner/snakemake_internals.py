"""Holds every use of Snakemake's undocumented attributes.

Should a release of Snakemake move one of these attributes, the run is refused. A guess could do
harm: without `dryrun`, a dry run would change results.

Each attribute has a test in tests/runner/test_snakemake_internals.py. Other files rely on how
Snakemake behaves, and tests/runner/test_snakemake_behaviour.py tests each such behaviour.
"""

import re
import sys
import threading
from operator import attrgetter
from pathlib import Path
from typing import Any

from stationplan.errors import InputError
from stationplan.runner.own_files import RuleOutput

# Snakemake prints these before our logger plugin can hide them, so `stationplan run` filters them.
OPENING_LINES = re.compile(r"Using (workflow specific )?profile|Assuming unrestricted")


class Invocation:
    """How Snakemake was called. `workflow` is the object of that name in a Snakefile."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_main: bool = _read(workflow, "is_main_process")  # and not a job of a cluster
        self.dry_run: bool = _read(workflow, "output_settings.dryrun")
        self.verbose: bool = _read(workflow, "output_settings.verbose")
        # A `module` may have been given a `prefix`.
        modify_path = _read(workflow, "modifier.modify_path")
        self.results = Path(modify_path("results/city", "output")).parent

    def config_sources(self) -> tuple[list[Path], dict[str, Any]]:
        """Return the config files and the keys of --config, which `config` holds merged."""
        files = _read(self._workflow, "configfiles")
        keys = _read(self._workflow, "config_settings.config")
        return list(map(Path, files)), dict(keys or {})

    @property
    def runs_jobs(self) -> bool:
        """False for --summary, --delete-all-output and the like. Known once the rules are read."""
        return _read(self._workflow, "execution_settings") is not None

    @property
    def forced_files(self) -> list[Path]:
        """The files that -f or --forcerun names. Known once the rules are read."""
        forced = list(_read(self._workflow, "dag_settings.forcerun"))
        if _read(self._workflow, "dag_settings.forcetargets"):
            forced += _read(self._workflow, "dag_settings.targets")
        return [Path(name).resolve() for name in forced]

    def outputs_of_other_rules(self, our_commands: set[str]) -> list[RuleOutput]:
        """Return the outputs of the rules that run none of these commands, once all are read."""
        return [
            RuleOutput(_read(rule, "name"), str(file), _read(file, "regex")())
            for rule in _read(self._workflow, "rules")
            if _read(rule, "shellcmd") not in our_commands
            for file in _read(rule, "output")
        ]

    @property
    def packs_a_report(self) -> bool:
        """Whether Snakemake was given --report. No attribute tells that early enough."""
        return _has_flag("--report")

    @property
    def deletes_results(self) -> bool:
        return _has_flag("--delete-all-output")

    @property
    def on_cluster(self) -> bool:
        """Known once the first job is about to start."""
        return _read(self._workflow, "non_local_exec")


def _read(owner: Any, name: str) -> Any:
    try:
        return attrgetter(name)(owner)
    except AttributeError:
        raise InputError(
            f"this version of Snakemake has no attribute `{name}`, which stationplan needs in "
            "order to keep your results safe. Install the version of Snakemake that stationplan's "
            "constraints.txt names."
        ) from None


def _has_flag(flag: str) -> bool:
    return any(word.partition("=")[0] == flag for word in sys.argv)


def skip_the_last_pause() -> None:
    """Have the process end as soon as Snakemake has, and not a second later.

    After it starts a job, the scheduler sets a timer to wake itself. Python would wait for that.
    """

    def cancel_timers() -> None:
        threading.main_thread().join()
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer) and _is_the_schedulers(thread):
                thread.cancel()

    threading.Thread(target=cancel_timers, daemon=True).start()


def _is_the_schedulers(timer: threading.Timer) -> bool:
    module = getattr(timer.function, "__module__", None) or ""
    return module.startswith("snakemake.scheduling.")
