# Routes one strip of a large city's sites.
rule matrix_part:
    input:
        router="results/{city}/cache/router.npz",
    output:
        strip=temp("results/{city}/cache/parts/{strip}.npz"),
    log:
        "results/{city}/logs/matrix-{strip}.log",
    threads: routing_threads
    resources:
        mem_mb=strip_mb,
        runtime=need(20, 0.5, cached=["router.npz"]),
    shell:
        python_script("matrix_part", "{wildcards.strip} {threads}")


# Routes a small city itself, and joins the strips of a large one.
rule matrix:
    input:
        places="results/{city}/cache/places.json",
        router="results/{city}/cache/router.npz",
        strips=matrix_strips,
        ticket=ticket_of("matrix"),
    output:
        matrix="results/{city}/cache/matrix.npz",
        table=update("results/{city}/travel_times.parquet"),
    log:
        "results/{city}/logs/matrix.log",
    wildcard_constraints:
        city=cities_where(lambda city: city.is_routed),
    threads: matrix_threads
    resources:
        mem_mb=matrix_mb,
        runtime=need(20, 0.5, cached=["router.npz", "parts/*"]),
    shell:
        python_script("matrix", "{threads}")
