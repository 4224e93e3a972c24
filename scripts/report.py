"""Gather a city's runs into its summary, workbook, provenance and report."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "report") as work:
    from stationplan.config.city import City
    from stationplan.stages.report import make_report

    order = work.order
    work.written = make_report(
        work.keys(City), work.folder, order.notes, order.base, order.origin()
    )
