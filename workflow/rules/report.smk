def solved(wildcards):
    cache = CACHE.format(**wildcards)
    return {
        "places": cache + "places.json",
        "network": network_file(wildcards),
        "runs": [f"{cache}runs/{run.name}.npz" for run in CITIES[wildcards.city].all_runs],
    }


rule report:
    input:
        unpack(solved),
        matrix=CACHE + "matrix.npz",
        osm=cached("osm.json", goes_online),
    output:
        report="results/{city}/report.html",
        summary="results/{city}/summary.csv",
        workbook="results/{city}/results.xlsx",
        provenance="results/{city}/provenance.json",
        digest=CACHE + "digest.json",
    log:
        LOGS + "report.log",
    threads: 1
    resources:
        mem_mb=memory(1500, 6),
        runtime=run_time(10, 0.05),
    params:
        city=whole_city,
        notes=lambda wildcards: STUDY.cities[wildcards.city].notes,
        settings=SETTINGS.model_dump(include={"time_limit_seconds", "gap"}),
        state=VERSION,
    script:
        "../../scripts/report.py"


rule geopackage:
    input:
        unpack(solved),
        router=cached("router.npz", is_routed),
    output:
        "results/{city}/plan.gpkg",
    log:
        LOGS + "geopackage.log",
    threads: 1
    resources:
        mem_mb=memory(1000, 25),
        runtime=run_time(10, 0.1),
    params:
        city=whole_city,
        state=VERSION,
    script:
        "../../scripts/geopackage.py"


def scenario_bases():
    names = {loaded.path: name for name, loaded in STUDY.cities.items()}
    return {name: names[loaded.base] for name, loaded in STUDY.cities.items() if loaded.base}


rule index:
    input:
        expand(CACHE + "digest.json", city=CITIES),
    output:
        "results/index.html",
    localrule: True
    params:
        bases=scenario_bases(),
        state=VERSION,
    script:
        "../../scripts/index.py"
