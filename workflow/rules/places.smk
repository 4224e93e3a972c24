PLACES = [
    CACHE + name for name in ("places.json", "sites.parquet", "districts.parquet", "rated.parquet")
]


# A checkpoint, because the number of places decides how many jobs route them.
checkpoint places:
    input:
        inputs_of("places"),
    output:
        places=PLACES,
        router=CACHE + "router.npz",
        pairs=CACHE + "pairs.json",
    log:
        LOGS + "places.log",
    wildcard_constraints:
        city=cities_where(lambda city: city.is_routed),
    threads: 1
    resources:
        mem_mb=need(1500, 15, "places", ["roads.npz"]),
        runtime=need(10, 0.2, "places", ["roads.npz"]),
    shell:
        python_script("places")


rule supplied_matrix:
    input:
        inputs_of("matrix"),
    output:
        matrix=CACHE + "matrix.npz",
        places=PLACES,
        table=update("results/{city}/travel_times.parquet"),
    log:
        LOGS + "matrix.log",
    wildcard_constraints:
        city=cities_where(lambda city: not city.is_routed),
    threads: 1
    resources:
        mem_mb=need(1000, 100, "matrix"),
        runtime=need(10, 0.5, "matrix"),
    shell:
        python_script("supplied_matrix")
