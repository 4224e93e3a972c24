"""Prints the last lines of a run: each city's findings, then the warnings, and last the errors.

`HEARD` holds what our logger has seen of Snakemake's own messages during the run.
"""

import os
import re
from pathlib import Path

from snakemake_logger_plugin_stationplan import HEARD
from stationplan.errors import STOPPED, explain
from stationplan.logs import VERBOSE, failure, say
from stationplan.report.page.index import INDEX
from stationplan.runner.index import index_ownership
from stationplan.runner.supervisor import Supervisor

REFUSED = "results/.refused"  # the output of the rule that fails for the cities that can't run
# An OSError in one of Snakemake's lines: its number, its words, and any file.
REFUSAL_OF_THE_SYSTEM = re.compile(r"\[Errno (\d+)\] ([^:\n]*)(?:: '(.*?)')?")


def conclude(
    cities: list[Supervisor], refused: list[str], warnings: list[str], interrupted: bool
) -> bool:
    """Print the last lines of a run.

    Args:
        cities: the cities that could run.
        refused: an error message for each city that could not run.
        warnings: further warnings to print.
        interrupted: whether the user pressed Ctrl-C.

    Returns:
        False if an input is missing or files changed during the run. The run must then fail, even
            if all its jobs succeeded.
    """
    has_run_jobs = any(city.new_logs() for city in cities)
    missing = [error for city in cities for error in city.missing_inputs()]
    if not (has_run_jobs or refused or missing or HEARD.idle or HEARD.has_jobs):
        return True  # Snakemake has reported the problem, such as a mistyped target
    # Find the jobs that are still to do, and any input that is missing or changed during the run.
    unfinished = {city: city.settle() for city in cities}
    file_errors = missing
    if has_run_jobs and not missing:
        file_errors = [error for city in cities for error in city.tampering(unfinished[city])]
    if HEARD.idle and not (missing or os.environ.get(VERBOSE)):
        targets = " for the targets named" if any(unfinished.values()) else ""
        say(f"Nothing to be done{targets}.")
    # Print the findings of each finished city, and collect the warnings and errors for the end.
    errors = [f"ERROR: {message}" for message in [*refused, *file_errors]]
    warnings = list(warnings)
    for city in cities:
        warnings += city.namesake_warnings() if city.new_logs() else []
        warnings += city.file_warnings()
        errors += [f"ERROR in {city.name}: {message}" for message in city.failures()]
        if not (unfinished[city] or file_errors):
            print(f"\n{city.findings()}", flush=True)
        elif city.holds_earlier_files(unfinished[city]):
            warnings.append(f"{city.shown} still holds files from an earlier run.")
    if len(cities) > 1:
        _point_to_the_index(cities[0].folder.path.parent)
    errors = [STOPPED] if interrupted else [*_unexplained(bool(errors)), *errors]
    warnings = [f"WARNING: {warning}" for warning in warnings]
    if errors:
        say("\n".join(["", *warnings, *errors]))
    elif warnings:
        print("\n".join(["", *warnings]), flush=True)
    return not file_errors


def _point_to_the_index(results: Path) -> None:
    index = results / INDEX
    if index.exists() and not index_ownership(results).is_users(INDEX):
        print(f"\n{index.as_posix()} sets the cities side by side.", flush=True)


def _unexplained(has_errors: bool) -> list[str]:
    """Return Snakemake's own errors, if the logs of our jobs do not explain a failure."""
    unlogged_failures = [
        files
        for files in HEARD.failed_jobs
        if not any(file.endswith(REFUSED) or _is_explained(Path(file)) for file in files)
    ]
    if not (HEARD.has_error and HEARD.held_back) or (has_errors and not unlogged_failures):
        return []
    # Snakemake copies a result before its job starts, and so may be the first to find no room.
    if refusal := REFUSAL_OF_THE_SYSTEM.search("\n".join(HEARD.held_back)):
        return [f"ERROR: {explain(OSError(int(refusal[1]), refusal[2], refusal[3]))}"]
    return [
        *HEARD.held_back,
        "ERROR: a job ended without logging why. If it is one of stationplan's jobs, check that "
        "memory and disk are not full, or run again with --verbose.",
    ]


def _is_explained(path: Path) -> bool:
    return path.suffix == ".log" and bool(failure(path))
