def run_of(wildcards):
    return next(run for run in CITIES[wildcards.city].all_runs if run.name == wildcards.run)


def solver_minutes(wildcards, attempt):
    run, centres = run_of(wildcards), CITIES[wildcards.city].centres
    solves = run.case_count() * len(centres) * (1 + len(run.speed_factors or []))
    return int(
        attempt * (15 + solves * (run.time_limit_seconds or SETTINGS.time_limit_seconds) / 60)
    )


rule solve:
    input:
        places=CACHE + "places.json",
        matrix=CACHE + "matrix.npz",
        router=cached("router.npz", is_routed),
        network=network_file,
    output:
        result=CACHE + "runs/{run}.npz",
        sites="results/{city}/runs/{run}/sites.csv",
        districts="results/{city}/runs/{run}/districts.csv",
    log:
        LOGS + "run-{run}.log",
    threads: 1
    resources:
        mem_mb=memory(2000, 10),
        runtime=solver_minutes,
    params:
        city=keys("title", "minutes", "standards"),
        run=lambda wildcards: run_of(wildcards).model_dump_json(),
        limits=(SETTINGS.time_limit_seconds, SETTINGS.gap),
        state=VERSION,
    script:
        "../../scripts/solve.py"
