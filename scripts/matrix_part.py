"""Route one strip of a large city's sites."""

import sys

from stationplan.runner.job import job

folder, strip, threads = sys.argv[1:]
with job(folder, "matrix", piece=strip) as work:
    from stationplan.stages.matrix import route_strip

    route_strip(work.folder, work.job_config.sizing(), int(strip.split("-")[-1]), int(threads))
