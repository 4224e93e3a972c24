"""Gather a city's runs into its summary, workbook, provenance and report."""

import sys

from stationplan.stages.job import job

(folder,) = sys.argv[1:]
with job(folder, "report") as work:
    from stationplan.stages.report import make_report

    work.written = make_report(work.order)
