rule report:
    input:
        after("report"),
    output:
        DONE + "report",
    log:
        LOGS + "report.log",
    threads: 1
    resources:
        mem_mb=need(1500, 6, cached=["*.npz", "runs/*"]),
        runtime=need(10, 0.05, cached=["*.npz", "runs/*"]),
    shell:
        "{PYTHON:q} {SCRIPTS[report]:q} results/{wildcards.city}"


rule geopackage:
    input:
        after("geopackage"),
    output:
        DONE + "geopackage",
    log:
        LOGS + "geopackage.log",
    threads: 1
    resources:
        mem_mb=need(1000, 25, cached=["ro*.npz", "runs/*"]),
        runtime=need(10, 0.1, cached=["ro*.npz", "runs/*"]),
    shell:
        "{PYTHON:q} {SCRIPTS[geopackage]:q} results/{wildcards.city}"
