"""Solve one run, and write its tables and its map."""

import sys

from stationplan.runner.job import job

folder, name = sys.argv[1:]
with job(folder, f"run-{name}") as work:
    from stationplan.config.stage_keys import RunKeys
    from stationplan.stages.solve import solve

    work.written = solve(
        work.keys(RunKeys), work.folder, work.job_config.city.run(name), work.job_config.settings
    )
