import json


# Runs on the submitting host, since compute nodes often have no network. The output only points to
# the snapshots, so that nothing which Snakemake deletes has to be fetched again.
rule download:
    output:
        CACHE + "osm.json",
    log:
        LOGS + "download.log",
    localrule: True
    params:
        city=keys("area", "roads"),
        whole_city=untracked(whole_city),
        layers=lambda wildcards: CITIES[wildcards.city].osm_layers(),
        downloads=download_settings,
        state=state("area"),
    script:
        "../../scripts/download.py"


def osm_files(wildcards):
    """The roads file or snapshot, by whose size a job's needs go."""
    pointer = Path(CACHE.format(**wildcards), "osm.json")
    if CITIES[wildcards.city].roads.download and pointer.exists():
        return snapshot_files(pointer)
    return files("roads")(wildcards)


def snapshot_files(pointer):
    found = json.loads(pointer.read_text(encoding="utf-8"))
    return [Path(file) for file in (found["roads"], *found["layers"].values())]


def osm_mb(wildcards):
    return sum(file.stat().st_size for file in osm_files(wildcards) if file.exists()) / 1e6


rule roads:
    input:
        files("area", "roads"),
        osm=cached("osm.json", goes_online),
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
    params:
        city=keys("area", "roads", "speeds"),
        downloads=download_settings,
        state=state("area", "roads"),
    script:
        "../../scripts/roads.py"


rule calibrate:
    input:
        files("speeds"),
        network=CACHE + "roads.npz",
    output:
        CACHE + "roads_fitted.npz",
    log:
        LOGS + "calibrate.log",
    threads: 1
    resources:
        mem_mb=memory(1000, 30),
        runtime=run_time(20, 2),
    params:
        city=keys("roads", "speeds"),
        state=state("speeds"),
    script:
        "../../scripts/calibrate.py"
