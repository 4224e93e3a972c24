"""Draw the pictures of a city that belong to none of its runs."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "pictures") as work:
    from stationplan.config.city import City
    from stationplan.stages.pictures import draw_pictures

    work.written = draw_pictures(work.keys(City), work.folder)
