from stationplan.store import load_json


# Runs on the submitting host, since compute nodes often have no network.
# The output only names the snapshots, so that Snakemake never deletes what was fetched.
rule download:
    input:
        inputs_of("download"),
    output:
        CACHE + "osm.json",
    log:
        LOGS + "download.log",
    localrule: True
    shell:
        python_script("download")


def osm_mb(wildcards):
    """The size of the roads file or the snapshots."""
    folder = job_config_of(wildcards).folder
    files = CITIES[wildcards.city].files("roads")
    if folder.online and folder.sources.exists():
        files += map(Path, load_json(folder.sources).get("snapshots", []))
    return sum(file.stat().st_size for file in files if file.exists()) / 1e6


rule roads:
    input:
        inputs_of("roads"),
    output:
        CACHE + "roads.npz",
    log:
        LOGS + "roads.log",
    threads: 1
    resources:
        mem_mb=lambda wildcards, input, attempt: int(
            attempt * min(1000 + 100 * osm_mb(wildcards), 32000)
        ),
        runtime=lambda wildcards, input, attempt: int(attempt * (10 + 0.2 * osm_mb(wildcards))),
    shell:
        python_script("roads")


rule calibrate:
    input:
        inputs_of("calibrate"),
    output:
        CACHE + "roads_fitted.npz",
    log:
        LOGS + "calibrate.log",
    threads: 1
    resources:
        mem_mb=need(1000, 30, cached=["roads.npz", "calls.*"]),
        runtime=need(20, 2, cached=["roads.npz", "calls.*"]),
    shell:
        python_script("calibrate")
