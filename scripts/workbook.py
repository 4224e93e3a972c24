"""Write a city's workbook."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "workbook") as work:
    from stationplan.config.city import City
    from stationplan.stages.workbook import make_workbook

    work.written = make_workbook(work.keys(City), work.folder, work.job_config.notes)
