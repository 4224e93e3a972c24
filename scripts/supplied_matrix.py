"""Make the places and the matrix of a city that brings its own travel times."""

import sys

from stationplan.runner.job import job

(folder,) = sys.argv[1:]
with job(folder, "matrix") as work:
    from stationplan.config.stage_keys import PlaceKeys
    from stationplan.stages.places import take_matrix

    work.written = take_matrix(work.keys(PlaceKeys), work.folder)
