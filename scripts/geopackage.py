"""Write a city's GeoPackage."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "geopackage") as work:
    from stationplan.config.city import City
    from stationplan.stages.geopackage import make_geopackage

    work.written = make_geopackage(work.keys(City), work.folder)
