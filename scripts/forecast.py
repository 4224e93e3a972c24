"""Learn the forecast from the log, or from the published figures."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.stage_keys import ForecastKeys
    from stationplan.stages.forecast import make_forecast

    make_forecast(work.keys(ForecastKeys), work.folder, work.downloads)


if __name__ == "__main__":
    run_as_a_job(main)
