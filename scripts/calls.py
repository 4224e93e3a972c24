"""Read the dispatch log."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "calls") as work:
    from stationplan.config.stage_keys import LogKeys
    from stationplan.stages.calls import read_calls

    work.written = read_calls(work.keys(LogKeys), work.folder, work.job_config.settings.downloads)
