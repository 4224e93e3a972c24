"""Build the timed road network."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "roads") as work:
    from stationplan.config.stage_keys import RoadKeys
    from stationplan.stages.roads import build_roads

    work.written = build_roads(work.keys(RoadKeys), work.folder, work.job_config.settings.downloads)
