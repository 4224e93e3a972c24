# Reads and cleans the dispatch log.
rule calls:
    input:
        roads=branch(has_job("roads"), "results/{city}/cache/roads.npz"),
        ticket=ticket_of("calls"),
    output:
        calls="results/{city}/cache/calls.json",
        rows="results/{city}/cache/calls.parquet",
    log:
        "results/{city}/logs/calls.log",
    threads: 1
    resources:
        mem_mb=need(1000, 6, "calls"),
        runtime=need(10, 0.05, "calls"),
    shell:
        python_script("calls")


# Fits the forecast to the log or to published figures, and checks it.
rule forecast:
    input:
        places="results/{city}/cache/places.json",
        calls=branch(has_job("calls"), "results/{city}/cache/calls.json"),
        ticket=ticket_of("forecast"),
    output:
        forecast="results/{city}/cache/forecast.npz",
    log:
        "results/{city}/logs/forecast.log",
    threads: 1
    resources:
        mem_mb=need(1000, 30, cached=["roads.npz", "calls.*"]),
        runtime=need(10, 0.2, cached=["roads.npz", "calls.*"]),
    shell:
        python_script("forecast")
