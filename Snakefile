# Where to put a city's fire stations and ambulances. See README.md, and docs/how-to/own-rules.md for how
# to build on the results.
#
#   roads     download -> roads -> (calls) -> (calibrate)     the network, with a speed on each road
#   places    places                                          the sites and districts on that network
#   matrix    matrix, or else supplied_matrix                 the time from each site to each district
#   models    (forecast) -> solve, for each run               the plans
#   results   run_maps, place_figures, pictures, workbook -> report; geopackage
#
# Only some cities have the jobs in brackets. A large matrix is first routed in strips, by
# matrix_part, and index sets several cities side by side.
#
# workflow/stationplan/runner/job_table.py says which keys, files and code each job reads, and which
# files it writes. The rules take their inputs and outputs from that table.

from stationplan.runner.ending import REFUSED
from stationplan.runner.session import open_session

SESSION = open_session(workflow, config)


include: "workflow/rules/common.smk"
include: "workflow/rules/resources.smk"


wildcard_constraints:
    city=cities_where(lambda city: True),
    run=r"[^/]+",


include: "workflow/rules/roads.smk"
include: "workflow/rules/places.smk"
include: "workflow/rules/matrix.smk"
include: "workflow/rules/models.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/further_results.smk"


rule all:
    default_target: True
    input:
        of_every_city("report.html", "plan.gpkg"),
        the_index,
        lambda wildcards: [REFUSED] if SESSION.study.refused else [],
        further_results_to_list,


onstart:
    SESSION.on_start()
