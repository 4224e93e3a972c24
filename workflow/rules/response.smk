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
    params:
        script=python_script("calls"),
    shell:
        "{params.script:q}"


rule forecast:
    input:
        inputs_of("forecast"),
    output:
        CACHE + "forecast.npz",
        CACHE + "evidence.json",
    log:
        LOGS + "forecast.log",
    threads: 1
    resources:
        mem_mb=need(1000, 30, cached=["roads.npz", "calls.*"]),
        runtime=need(10, 0.2, cached=["roads.npz", "calls.*"]),
    params:
        script=python_script("forecast"),
    shell:
        "{params.script:q}"
