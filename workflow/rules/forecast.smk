rule calls:
    input:
        inputs_of("calls"),
    output:
        CACHE + "calls.json",
        CACHE + "calls.parquet",
    log:
        LOGS + "calls.log",
    threads: 1
    resources:
        mem_mb=need(1000, 6, "calls"),
        runtime=need(10, 0.05, "calls"),
    shell:
        python_script("calls")


rule forecast:
    input:
        inputs_of("forecast"),
    output:
        CACHE + "forecast.npz",
    log:
        LOGS + "forecast.log",
    threads: 1
    resources:
        mem_mb=need(1000, 30, cached=["roads.npz", "calls.*"]),
        runtime=need(10, 0.2, cached=["roads.npz", "calls.*"]),
    shell:
        python_script("forecast")
