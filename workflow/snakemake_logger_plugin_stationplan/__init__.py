"""Snakemake's logger plugin `stationplan`, which hides Snakemake's routine lines.

The terminal then shows only the jobs' own lines. The plugin decides by the level and the event of
each record, and never by its words. Snakemake finds the plugin by the name of this package, and
imports it for every workflow. So the plugin imports nothing from stationplan.
"""

import logging
import sys
from dataclasses import dataclass, field

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent


@dataclass
class Heard:
    """What Snakemake has logged, kept for the end of the run. It stays empty without the plugin."""

    started: bool = False  # whether Snakemake was asked to run jobs
    has_jobs: bool = False
    has_error: bool = False
    failed_jobs: list[list[str]] = field(default_factory=list)  # the outputs and logs of each
    # Snakemake's warnings and errors, which are shown only if no job explains its own failure.
    held_back: list[str] = field(default_factory=list)

    @property
    def idle(self) -> bool:
        return self.started and not (self.has_jobs or self.has_error)


@dataclass
class Terminal:
    """What our workflow wants hidden. By default nothing is, so other Snakefiles are unaffected."""

    hide_chatter: bool = False
    hold_errors: bool = False


HEARD = Heard()
TERMINAL = Terminal()


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def handle(self, record: logging.LogRecord) -> bool:
        """Take note of every record, also of those that --quiet will drop."""
        event = getattr(record, "event", None)
        HEARD.started |= event == LogEvent.WORKFLOW_STARTED
        HEARD.has_jobs |= event == LogEvent.RUN_INFO
        HEARD.has_error |= record.levelno >= logging.ERROR
        if event == LogEvent.JOB_ERROR:
            HEARD.failed_jobs.append([*vars(record)["output"], *vars(record)["log"]])
        return super().handle(record)

    def emit(self, record: logging.LogRecord) -> None:
        settings = self.common_settings
        if not (settings.dryrun or settings.printshellcmds):
            if record.levelno >= logging.WARNING:
                if TERMINAL.hold_errors:
                    HEARD.held_back.append(self.format(record))
                    return
            elif TERMINAL.hide_chatter and HEARD.started:  # --delete-all-output keeps its list
                return
        stream = sys.stdout if settings.stdout else sys.stderr
        try:
            print(self.format(record) + "\n", end="", file=stream, flush=True)  # in one write
        except OSError:  # as when a pipe is closed; the run matters more than this line
            return
