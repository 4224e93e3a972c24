rule calls:
    input:
        after("calls"),
    output:
        DONE + "calls",
    log:
        LOGS + "calls.log",
    threads: 1
    resources:
        mem_mb=need(1000, 6, "calls"),
        runtime=need(10, 0.05, "calls"),
    shell:
        "{PYTHON:q} {SCRIPTS[calls]:q} results/{wildcards.city}"


rule forecast:
    input:
        after("forecast"),
    output:
        DONE + "forecast",
    log:
        LOGS + "forecast.log",
    threads: 1
    resources:
        mem_mb=need(1000, 30, cached=["roads.npz", "calls.*"]),
        runtime=need(10, 0.2, cached=["roads.npz", "calls.*"]),
    shell:
        "{PYTHON:q} {SCRIPTS[forecast]:q} results/{wildcards.city}"
