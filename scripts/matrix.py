"""Route a small city, or join the strips of a large one."""

import sys

from stationplan.runner.job import job

folder, threads = sys.argv[1:]
with job(folder, "matrix") as work:
    from stationplan.stages.matrix import make_matrix

    work.written = make_matrix(work.folder, work.job_config.sizing(), int(threads))
