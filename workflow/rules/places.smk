# A checkpoint, because the number of places decides how many jobs route them.
checkpoint places:
    input:
        after("places"),
    output:
        DONE + "places",
    log:
        LOGS + "places.log",
    threads: 1
    resources:
        mem_mb=need(1500, 15, "places", ["roads.npz"]),
        runtime=need(10, 0.2, "places", ["roads.npz"]),
    shell:
        "{PYTHON:q} {SCRIPTS[places]:q} results/{wildcards.city}"


rule supplied_matrix:
    output:
        DONE + "matrix",
    log:
        LOGS + "matrix.log",
    wildcard_constraints:
        city=cities_where(lambda city: not city.is_routed),
    threads: 1
    resources:
        mem_mb=need(1000, 100, "matrix"),
        runtime=need(10, 0.5, "matrix"),
    shell:
        "{PYTHON:q} {SCRIPTS[supplied_matrix]:q} results/{wildcards.city}"
