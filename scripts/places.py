"""Make the sites and districts, and join them to the roads."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.stage_keys import PlaceKeys
    from stationplan.stages.places import make_places

    make_places(work.keys(PlaceKeys), work.folder, work.downloads)


if __name__ == "__main__":
    run_as_a_job(main)
