"""Make the sites and districts, and join them to the roads."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "places") as work:
    from stationplan.config.stage_keys import PlaceKeys
    from stationplan.stages.places import make_places

    work.written = make_places(
        work.keys(PlaceKeys), work.folder, work.job_config.settings.downloads
    )
