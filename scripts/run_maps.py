"""Draw the maps of one run."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.stage_keys import DrawingKeys
    from stationplan.stages.maps import draw_maps

    assert work.job.run
    draw_maps(work.keys(DrawingKeys), work.folder, work.job.run.name)


if __name__ == "__main__":
    run_as_a_job(main)
