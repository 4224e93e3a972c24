# The result files that only some cities or runs have, such as zones.csv. The job that makes one
# can't promise it as an output. So these rules wait for that job, and then confirm the file.

from stationplan.results.folder import (
    MAP_OF_A_STANDARD,
    MATRIX_FILES,
    OPTIONAL_REPORT_FILES,
    OPTIONAL_RUN_FILES,
    OSM_STATIONS,
    ROAD_BREAKS,
    ROAD_GRAPH,
)

MAKERS = dict.fromkeys([*OPTIONAL_REPORT_FILES, *MATRIX_FILES], "report")
MAKERS |= {ROAD_BREAKS: "roads", OSM_STATIONS: "places", ROAD_GRAPH: "geopackage"}
RUN_FILES = "|".join([*map(re.escape, OPTIONAL_RUN_FILES), MAP_OF_A_STANDARD])


def optional_files_to_list(wildcards):
    """Those that are there, for --summary and --delete-all-output; a run makes them anyway."""
    if SESSION.invocation.runs_jobs:
        return []
    return [
        as_in_rules(path)
        for ledger in SESSION.ledgers.values()
        for job in ledger.jobs
        for path in ledger.written(job)
        if (path.name in MAKERS or re.fullmatch(RUN_FILES, path.name)) and path.exists()
    ]


rule optional_city_file:
    input:
        lambda wildcards: product_of(wildcards.city, MAKERS[wildcards.file]),
    output:
        update("results/{city}/{file}"),
    log:
        LOGS + "file-{file}.log",
    wildcard_constraints:
        file="|".join(map(re.escape, MAKERS)),
    localrule: True
    shell:
        python_script("confirm", "{output:q} {log:q}")


rule optional_run_file:
    input:
        lambda wildcards: product_of(wildcards.city, f"run-{wildcards.run}"),
    output:
        update("results/{city}/runs/{run}/{file}"),
    log:
        LOGS + "file-{run}-{file}.log",
    wildcard_constraints:
        file=RUN_FILES,
    localrule: True
    shell:
        python_script("confirm", "{output:q} {log:q}")
