# Where to put a city's fire stations and ambulances. See README.md, and docs/how-to/own-rules.md for how
# to build on the results.

from stationplan.runner.ending import REFUSED
from stationplan.runner.session import open_session

SESSION = open_session(workflow, config)
STUDY = SESSION.study


include: "workflow/rules/common.smk"


wildcard_constraints:
    city=cities_where(lambda city: True),
    run=r"[^/]+",


include: "workflow/rules/roads.smk"
include: "workflow/rules/places.smk"
include: "workflow/rules/travel.smk"
include: "workflow/rules/forecast.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/optional.smk"


rule all:
    default_target: True
    input:
        expand("results/{city}/{file}", city=CITIES, file=["report.html", "plan.gpkg"]),
        ["results/index.html"] if len(CITIES) > 1 else [],
        [REFUSED] if STUDY.refused else [],
        optional_files_to_list,


onstart:
    SESSION.on_start()
