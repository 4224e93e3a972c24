"""Draw the maps of a city's places and of its suitability."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.stage_keys import FigureKeys
    from stationplan.stages.figures import draw_figures

    draw_figures(work.keys(FigureKeys), work.folder)


if __name__ == "__main__":
    run_as_a_job(main)
