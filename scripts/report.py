"""Gather a city's runs into its summary, provenance and report."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "report") as work:
    from stationplan.config.city import City
    from stationplan.stages.report import make_report

    job_config = work.job_config
    work.written = make_report(
        work.keys(City),
        work.folder,
        job_config.notes,
        job_config.base,
        job_config.origin(),
    )
