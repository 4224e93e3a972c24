# The sites and districts, joined to the roads.
# A checkpoint, because the number of places decides how many jobs route them.
checkpoint places:
    input:
        roads="results/{city}/cache/roads.npz",
        fitted_roads=branch(has_job("calibrate"), "results/{city}/cache/roads_fitted.npz"),
        calls=branch(has_job("calls"), "results/{city}/cache/calls.json"),
        ticket=ticket_of("places"),
    output:
        places="results/{city}/cache/places.json",
        sites="results/{city}/cache/sites.parquet",
        districts="results/{city}/cache/districts.parquet",
        rated="results/{city}/cache/rated.parquet",
        router="results/{city}/cache/router.npz",
        pairs="results/{city}/cache/pairs.json",
    log:
        "results/{city}/logs/places.log",
    wildcard_constraints:
        city=cities_where(lambda city: city.is_routed),
    threads: 1
    resources:
        mem_mb=need(1500, 15, "places", ["roads.npz"]),
        runtime=need(10, 0.2, "places", ["roads.npz"]),
    shell:
        python_script("places")


# The places and the matrix of a city that brings its own travel times.
rule supplied_matrix:
    input:
        calls=branch(has_job("calls"), "results/{city}/cache/calls.json"),
        ticket=ticket_of("matrix"),
    output:
        places="results/{city}/cache/places.json",
        sites="results/{city}/cache/sites.parquet",
        districts="results/{city}/cache/districts.parquet",
        rated="results/{city}/cache/rated.parquet",
        matrix="results/{city}/cache/matrix.npz",
        table=update("results/{city}/travel_times.parquet"),
    log:
        "results/{city}/logs/matrix.log",
    wildcard_constraints:
        city=cities_where(lambda city: not city.is_routed),
    threads: 1
    resources:
        mem_mb=need(1000, 100, "matrix"),
        runtime=need(10, 0.5, "matrix"),
    shell:
        python_script("supplied_matrix")
