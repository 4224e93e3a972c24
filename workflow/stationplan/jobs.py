"""What every job shares: a log, signs of progress, its timing, and errors without tracebacks."""

import gc
import logging
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stationplan.errors import InputError

log = logging.getLogger("stationplan")
DONE = "done in "
FAILED = "ERROR: "
_PULSE_SECONDS = 15


@contextmanager
def job(log_file: str) -> Iterator[None]:
    """Log the block to results/<city>/logs/<job>.log and the terminal; exit if it fails."""
    path = Path(log_file)
    label = f"[{path.parent.parent.name} {path.stem}]"
    terminal = logging.StreamHandler(sys.stderr)
    terminal.setFormatter(logging.Formatter(f"{label} %(message)s"))
    log.handlers = [logging.FileHandler(path, "w", encoding="utf-8"), terminal]
    log.setLevel(logging.INFO)
    log.propagate = False
    # A job builds millions of small objects that all stay alive; searching them for cycles as
    # often as Python does by default makes a large city take longer than its size explains.
    gc.freeze()
    gc.set_threshold(200_000, 50, 1000)
    start = time.monotonic()
    stop = threading.Event()

    def pulse() -> None:
        while not stop.wait(_PULSE_SECONDS):
            log.info("still working, %.0f s so far", time.monotonic() - start)

    threading.Thread(target=pulse, daemon=True).start()
    try:
        yield
    except (InputError, OSError, MemoryError) as error:
        log.error("%s%s", FAILED, str(error) or "out of memory. Use a coarser grid or spacing.")
        sys.exit(1)
    except Exception as error:
        log.handlers[0].handle(logging.makeLogRecord({"msg": traceback.format_exc()}))
        log.error("%sa fault in stationplan, %r. Please report it with %s.", FAILED, error, path)
        sys.exit(1)
    finally:
        stop.set()
    log.info("%s%.1f s", DONE, time.monotonic() - start)


def timings(logs: Path) -> dict[str, float]:
    """Return the seconds that each finished job took, when it last ran."""
    found = {}
    for path in sorted(logs.glob("*.log")):
        last = path.read_text(encoding="utf-8").rstrip().rpartition("\n")[2]
        if last.startswith(DONE):
            found[path.stem] = float(last.removeprefix(DONE).split()[0])
    return found


def failures(logs: Path, since: float) -> list[str]:
    """Return the errors that jobs have logged since that moment, each once."""
    recent = [path for path in sorted(logs.glob("*.log")) if path.stat().st_mtime >= since]
    errors = (path.read_text(encoding="utf-8").partition(FAILED)[2].strip() for path in recent)
    return list(dict.fromkeys(filter(None, errors)))
