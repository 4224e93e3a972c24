"""Build the timed road network."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.stage_keys import RoadKeys
    from stationplan.stages.roads import build_roads

    build_roads(work.keys(RoadKeys), work.folder, work.downloads)


if __name__ == "__main__":
    run_as_a_job(main)
