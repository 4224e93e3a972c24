# Where to put a city's fire stations and ambulances. See README.md.

import sys

from stationplan.config.study import load_study
from stationplan.errors import InputError

# config.yaml is read by load_study, and not with `configfile:`, because Snakemake would merge it
# with the city files.
try:
    STUDY = load_study(list(map(Path, workflow.configfiles)), workflow.config_settings.config)
except InputError as error:
    sys.exit(f"ERROR: {error}")


include: "workflow/rules/common.smk"
include: "workflow/rules/roads.smk"
include: "workflow/rules/places.smk"
include: "workflow/rules/travel.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/hooks.smk"


rule all:
    default_target: True
    input:
        expand(
            "results/{city}/{file}", city=CITIES, file=["report.html", "plan.gpkg", "results.xlsx"]
        ),
        [CACHE.format(city=name) + "osm.json" for name in CITIES if goes_online(CITIES[name])],
        ["results/index.html"] if len(CITIES) > 1 else [],
        ["results/.refused"] if STUDY.refused else [],
