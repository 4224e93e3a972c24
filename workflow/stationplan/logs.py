"""Sends each job's log to its file and to the terminal, and reads finished logs."""

import io
import logging
import os
import sys
from pathlib import Path

# `info` reaches the terminal. `debug` does so only if this variable is set, but is always logged.
log = logging.getLogger("stationplan")
VERBOSE = "STATIONPLAN_VERBOSE"
DONE = "done in "
FAILED = "ERROR: "


class Progress:
    """Holds what a long job has found so far, which its regular progress line shows."""

    text = ""


def tolerate_encodings() -> None:
    """Replace any letter that the output's encoding lacks, instead of failing.

    For example, output that is redirected as cp1252 cannot hold the ż of Gżira.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def say(text: str) -> None:
    """Print `text` and its newline in one write, so that no job's output comes between them."""
    print(text + "\n", end="", file=sys.stderr, flush=True)


def log_to(path: Path) -> None:
    """Send the log to results/<city>/logs/<job>.log and to the terminal."""
    terminal = logging.StreamHandler(sys.stderr)
    terminal.setFormatter(logging.Formatter(f"[{path.parent.parent.name} {path.stem}] %(message)s"))
    terminal.setLevel(logging.DEBUG if os.environ.get(VERBOSE) else logging.INFO)
    for earlier in log.handlers:
        earlier.close()
    log.handlers = [terminal]
    log.setLevel(logging.DEBUG)
    log.propagate = False
    logging.raiseExceptions = False  # a log that can't be written must not print tracebacks
    path.parent.mkdir(parents=True, exist_ok=True)
    log.addHandler(logging.FileHandler(path, "w", encoding="utf-8"))


def timings(logs: Path) -> dict[str, float]:
    """Return the seconds that each finished job took, when it last ran."""
    seconds = {}
    for path in sorted(logs.glob("*.log")):
        last = path.read_text("utf-8", "replace").rstrip().rpartition("\n")[2]
        if last.startswith(DONE):
            seconds[path.stem] = float(last.removeprefix(DONE).split()[0])
    return seconds


def failure(path: Path) -> str:
    """Return the error message at the end of a job's log file, or '' if there is none."""
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    return text.partition(FAILED)[2].strip()
