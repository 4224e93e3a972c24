"""Check the city's own files; then find its OSM snapshots, or download them."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "download") as work:
    from stationplan.stages.download import download

    # The whole city, so that nothing is fetched for one with a bad file.
    work.written = download(work.job_config.city, work.folder, work.job_config.settings.downloads)
