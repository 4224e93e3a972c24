"""Makes one Ctrl-C enough to end Snakemake's process."""

import os
import signal
import threading
import time
from typing import Any

from stationplan.errors import STOPPED
from stationplan.logs import say

# A second signal within this time is the same Ctrl-C, passed on by the `stationplan` command.
_ECHO_SECONDS = 1
_SECONDS_TO_STOP = 10  # a local run is ended by force this long after Ctrl-C


class CtrlC:
    """Handles Ctrl-C in Snakemake's process.

    If an interrupt arrives while Snakemake holds a lock, Snakemake can wait for ever. So a local
    run that has not ended some seconds after the interrupt is ended by force. That is safe, since
    files are written atomically. A run on a cluster is left to cancel its jobs.
    """

    def __init__(self) -> None:
        self.is_local = True
        self._pressed_at: float | None = None

    @property
    def was_pressed(self) -> bool:
        return self._pressed_at is not None

    def listen(self) -> None:
        """Take over the signal, unless another program's handler has it."""
        is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if is_usual and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, self._interrupt)
            threading.Thread(target=self._end_a_run_that_hangs, daemon=True).start()

    def _interrupt(self, *_: Any) -> None:
        if self._pressed_at is None:
            self._pressed_at = time.monotonic()
        elif time.monotonic() - self._pressed_at < _ECHO_SECONDS:
            return
        raise KeyboardInterrupt

    def _end_a_run_that_hangs(self) -> None:
        while not self.was_pressed:
            time.sleep(_ECHO_SECONDS)
        time.sleep(_SECONDS_TO_STOP)
        if self.is_local:
            say(STOPPED)
            os._exit(130)
