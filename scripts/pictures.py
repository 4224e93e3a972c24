"""Draw a city's charts, and the maps of results that belong to none of its runs."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.city import City
    from stationplan.stages.pictures import draw_pictures

    draw_pictures(work.keys(City), work.folder)


if __name__ == "__main__":
    run_as_a_job(main)
