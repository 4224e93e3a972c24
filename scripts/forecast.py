"""Learn the forecast from the log, or from the published figures."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "forecast") as work:
    from stationplan.config.stage_keys import ForecastKeys
    from stationplan.stages.forecast import make_forecast

    work.written = make_forecast(
        work.keys(ForecastKeys), work.folder, work.job_config.settings.downloads
    )
