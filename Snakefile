# Where to put a city's fire stations and ambulances. See README.md.

from stationplan.runner.session import Hooks

HOOKS = Hooks(workflow)


include: "workflow/rules/common.smk"
include: "workflow/rules/roads.smk"
include: "workflow/rules/places.smk"
include: "workflow/rules/travel.smk"
include: "workflow/rules/response.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/targets.smk"


rule all:
    default_target: True
    input:
        expand(DONE + "{job}", city=CITIES, job=["report", "geopackage"]),
        ["results/.refused"] if HOOKS.study.refused else [],


onstart:
    HOOKS.on_start()


onsuccess:
    HOOKS.on_success()


onerror:
    HOOKS.on_error()
