"""Make the places and the matrix of a city that brings its own travel times."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.stage_keys import PlaceKeys
    from stationplan.stages.places import take_matrix

    take_matrix(work.keys(PlaceKeys), work.folder)


if __name__ == "__main__":
    run_as_a_job(main)
