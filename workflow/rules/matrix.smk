# Step 3, the matrix: the travel time from every site to every district, as travel_times.parquet.


rule matrix:
    """Compute a small city's whole matrix, or join the strips of a large city's matrix."""
    input:
        unpack(inputs_of("matrix")),
        strips=matrix_strips,
    output:
        outputs_of("matrix"),
    log:
        log_of("matrix"),
    wildcard_constraints:
        city=cities_with("matrix"),
    priority: 2  # before the figures, since every run waits for the matrix
    threads: matrix_threads
    resources:
        mem_mb=matrix_mb,
        runtime=need(20, 0.5, cached=["router.npz", "parts/*"]),
    shell:
        script_of("matrix")


rule matrix_part:
    """Compute one strip of a large matrix: the travel times of some of the sites."""
    input:
        router_for_a_strip,
    output:
        temp("results/{city}/cache/parts/{strip}.npz"),
    log:
        "results/{city}/logs/matrix-{strip}.log",
    threads: routing_threads
    resources:
        mem_mb=strip_mb,
        runtime=need(20, 0.5, cached=["router.npz"]),
    shell:
        script_of("matrix", strip="{wildcards.strip}")


rule supplied_matrix:
    """Make the places and the matrix of a city that brings its own travel times."""
    input:
        unpack(inputs_of("supplied_matrix")),
    output:
        outputs_of("supplied_matrix"),
    log:
        log_of("supplied_matrix"),
    wildcard_constraints:
        city=cities_with("supplied_matrix"),
    threads: 1
    resources:
        mem_mb=need(1000, 100, "matrix"),
        runtime=need(10, 0.5, "matrix"),
    shell:
        script_of("supplied_matrix")
