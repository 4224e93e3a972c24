def solver_minutes(wildcards, attempt):
    city = CITIES[wildcards.city]
    run = city.run(wildcards.run)
    seconds = run.time_limit_seconds or SETTINGS.time_limit_seconds
    return int(attempt * (15 + run.case_count() * len(city.centres) * seconds / 60))


def longest_first(wildcards):
    """A long run that starts last leaves the other cores idle."""
    run = CITIES[wildcards.city].run(wildcards.run)
    is_short = run.model in ("evaluate", "incremental", "mclp") and run.name != "current"
    return run.case_count() * (1 if is_short else 5)


rule solve:
    input:
        inputs_of("run-{run}"),
    output:
        result=CACHE + "runs/{run}.npz",
        sites=report(
            update("results/{city}/runs/{run}/sites.csv"), category="{city}", subcategory="{run}"
        ),
        districts=update("results/{city}/runs/{run}/districts.csv"),
        uncoverable=update("results/{city}/runs/{run}/uncoverable.csv"),
    log:
        LOGS + "run-{run}.log",
    priority: longest_first
    threads: 1
    resources:
        mem_mb=need(2000, 10, cached=["*.npz"]),
        runtime=solver_minutes,
    shell:
        python_script("solve", "{wildcards.run}")
