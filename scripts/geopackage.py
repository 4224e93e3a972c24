"""Write a city's files for a GIS and for OSMnx."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.city import City
    from stationplan.stages.geopackage import make_geopackage

    make_geopackage(work.keys(City), work.folder)


if __name__ == "__main__":
    run_as_a_job(main)
