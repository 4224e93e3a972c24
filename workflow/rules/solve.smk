# Solves and measures every case of one run.
rule solve:
    input:
        places="results/{city}/cache/places.json",
        matrix="results/{city}/cache/matrix.npz",
        forecast=branch(has_job("forecast"), "results/{city}/cache/forecast.npz"),
        ticket=ticket_of("run-{run}"),
    output:
        result="results/{city}/cache/runs/{run}.npz",
        sites=report(
            update("results/{city}/runs/{run}/sites.csv"), category="{city}", subcategory="{run}"
        ),
        districts=update("results/{city}/runs/{run}/districts.csv"),
        uncoverable=update("results/{city}/runs/{run}/uncoverable.csv"),
    log:
        "results/{city}/logs/run-{run}.log",
    priority: longest_first
    threads: 1
    resources:
        mem_mb=need(2000, 10, cached=["*.npz"]),
        runtime=solver_minutes,
    shell:
        python_script("solve", "{wildcards.run}")
