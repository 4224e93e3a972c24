"""Runs Snakemake in a process of its own, for both the command line and the Python interface."""

import json
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import TextIO

from stationplan.installation import bundle
from stationplan.logs import VERBOSE
from stationplan.runner import terminal, warm
from stationplan.runner.handover import COMMAND
from stationplan.runner.snakemake_internals import OPENING_LINES

# This is `python -m snakemake` with less frequent garbage collection, which saves a fifth of the
# time that Snakemake takes to start.
_START_SNAKEMAKE = (
    "import gc, runpy, sys; gc.set_threshold(200_000); del sys.argv[0]; "
    "runpy.run_module('snakemake', run_name='__main__', alter_sys=True)"
)


def snakemake_command(arguments: list[str]) -> list[str]:
    """Return the command for `run`'s arguments: cities first, then Snakemake's own flags."""
    cities = list(takewhile(lambda word: not word.startswith("-"), arguments))
    flags = list(takewhile(lambda word: word != "--", arguments[len(cities) :]))
    targets = arguments[len(cities) + len(flags) :]  # from `--` on, after which no flag may come
    if cities:
        # Snakemake keeps only the last --config, so the cities join the user's own.
        at = [i for i, flag in enumerate(flags) if flag in ("--config", "-C")]
        if not at:
            flags.append("--config")
        flags.insert(
            at[-1] + 1 if at else len(flags), f"cities={json.dumps(cities, ensure_ascii=False)}"
        )
    # A --profile that is not a folder here may be the name of one of our own profiles.
    for i, flag in enumerate(flags[:-1]):
        bundled = bundle() / "workflow" / "profiles" / Path(flags[i + 1]).name
        if flag == "--profile" and not Path(flags[i + 1]).exists() and bundled.is_dir():
            flags[i + 1] = str(bundled)
    if not any(re.match(r"--cores|--jobs|--profile|-[cj]", flag) for flag in flags):
        flags += ["--cores", "all"]
    snakefile = str(bundle() / "Snakefile")
    start = [sys.executable, "-c", _START_SNAKEMAKE, "snakemake"]
    return [*start, "--snakefile", snakefile, *flags, *targets]


@dataclass(frozen=True)
class Ending:
    code: int
    errors: str  # all that was printed from the first error on


def launch(arguments: list[str], folder: Path) -> Ending:
    """Run the workflow in `folder`, with the `arguments` of `stationplan run`.

    Its output is passed on, except for the closing errors, which are returned with the exit code.
    """
    verbose = "--verbose" in arguments or bool(os.environ.get(VERBOSE))
    command = snakemake_command([word for word in arguments if word != "--verbose"])
    environment = os.environ | {"PYTHONIOENCODING": "utf-8", COMMAND: str(os.getpid())}
    if columns := terminal.width():  # which Snakemake can't see through a pipe
        environment["COLUMNS"] = str(columns)
    if verbose:
        environment[VERBOSE] = "1"
    errors: list[str] = []
    # Through pipes, since a notebook does not show what another process prints.
    with (
        warm.serving() as address,  # it imports libraries while Snakemake starts
        subprocess.Popen(
            command,
            cwd=folder,
            env=environment | address,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as process,
        ThreadPoolExecutor(1) as reader,
    ):
        assert process.stdout and process.stderr
        findings = reader.submit(process.stdout.read)
        try:
            for line in process.stderr:
                if errors or line.startswith(("ERROR: ", "ERROR in ")):
                    errors.append(line)
                elif verbose or not OPENING_LINES.match(line):
                    write(line, sys.stderr)
        except BaseException:
            _interrupt(process.pid)
            process.stderr.read()  # discard the traceback of a Snakemake that had just started
            raise
        write(findings.result(), sys.stdout)
    return Ending(process.returncode, "".join(errors))


def write(text: str, stream: TextIO) -> None:
    """Write `text` to a stream, tolerating letters that it can't encode and a closed pipe."""
    encoding = stream.encoding or "utf-8"
    with suppress(BrokenPipeError):
        stream.write(text.encode(encoding, "replace").decode(encoding))
        stream.flush()


def _interrupt(pid: int) -> None:
    """Stop Snakemake and its jobs. An interrupt in a notebook would not reach them otherwise."""
    import psutil

    with suppress(psutil.Error):
        snakemake = psutil.Process(pid)
        jobs = snakemake.children(recursive=True)
        snakemake.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
        for job in jobs:
            with suppress(psutil.Error):
                if "scripts" in " ".join(job.cmdline()):
                    job.terminate()
