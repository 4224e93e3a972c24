"""All that we assume of Snakemake beyond its documentation. No other file may assume more.

Should a release of Snakemake move one of these, the run goes on with a warning and a safe default.
tests/workflow/test_snakemake_internals.py then says which it was.
"""

import re
import sys
import threading
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from stationplan.errors import InputError
from stationplan.logs import say

# What is read of the Snakefile's `workflow`, and what stands in where that fails.
ASSUMED: dict[str, Any] = {
    "is_main_process": True,
    "configfiles": None,
    "config_settings.config": None,
    "output_settings.dryrun": False,
    "output_settings.verbose": False,
    "execution_settings": True,
    "non_local_exec": True,
    "modifier.modify_path": lambda path, kind: path,
}
# Printed before our logger plugin can hush them. If they change, `stationplan run` shows them.
OPENING_LINES = re.compile(r"Using (workflow specific )?profile|Assuming unrestricted")
_FIX = "Install the version of Snakemake that stationplan's constraints.txt names."


class Invocation:
    """How Snakemake was called."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_main: bool = self._read("is_main_process")  # and not a job of a cluster
        self.dry_run: bool = self._read("output_settings.dryrun")
        self.verbose: bool = self._read("output_settings.verbose")
        # A `module` may have been given a `prefix`.
        self.results = Path(self._read("modifier.modify_path")("results/city", "output")).parent

    def config_sources(self, config: dict[str, Any]) -> tuple[list[Path], dict[str, Any]]:
        """Return the config files and the keys of --config, which `config` holds merged."""
        files = self._read("configfiles")
        keys = self._read("config_settings.config")
        if config and (files is None or keys is None):  # to go on would be to run another city
            raise InputError(f"this Snakemake does not tell where its config came from. {_FIX}")
        return list(map(Path, files or [])), dict(keys or {})

    @property
    def runs_jobs(self) -> bool:
        """False for --summary, --delete-all-output and the like. Known once the rules are read."""
        return self._read("execution_settings") is not None

    @property
    def packs_a_report(self) -> bool:
        """Whether it was given --report, which runs no job. No setting tells that so early."""
        return any(word.partition("=")[0] == "--report" for word in sys.argv)

    @property
    def on_cluster(self) -> bool:
        """Known once the first job is about to start."""
        return self._read("non_local_exec")

    def _read(self, name: str) -> Any:
        try:
            return attrgetter(name)(self._workflow)
        except AttributeError:
            _warn_once(name)
            return ASSUMED[name]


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


@cache
def _warn_once(name: str) -> None:
    say(f"WARNING: this Snakemake has no `workflow.{name}`, so stationplan guesses it. {_FIX}")
