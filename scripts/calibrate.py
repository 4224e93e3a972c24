"""Fit the network's speeds to observed trips."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "calibrate") as work:
    from stationplan.config.stage_keys import LogKeys
    from stationplan.stages.calibrate import fit_speeds

    work.written = fit_speeds(work.keys(LogKeys), work.folder, work.job_config.settings.downloads)
