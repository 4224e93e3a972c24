from stationplan.config.sizing import Sizing


def sizing(wildcards):
    # Not through the checkpoint, on which Snakemake trips when it asks for threads in a dry run.
    try:
        return job_config_of(wildcards).sizing()
    except (OSError, ValueError):  # the places are still to be made
        return Sizing(horizon=None, pairs=0, parts=1)


def strips(wildcards):
    checkpoints.places.get(city=wildcards.city)
    size = sizing(wildcards)
    paths = job_config_of(wildcards).folder.strips(size) if size.parts > 1 else []
    return [as_in_rules(path) for path in paths]


def routing_threads(wildcards):
    return min(1 + sizing(wildcards).pairs // 200_000, 8)


def matrix_mb(wildcards, attempt, parts=1):
    pairs = sizing(wildcards).pairs * len(CITIES[wildcards.city].centres)
    return int(attempt * (1500 + pairs / parts / 10_000))


rule matrix_part:
    input:
        CACHE + "router.npz",
    output:
        temp(CACHE + "parts/{strip}.npz"),
    log:
        LOGS + "matrix-{strip}.log",
    threads: routing_threads
    resources:
        mem_mb=lambda wildcards, attempt: matrix_mb(wildcards, attempt, sizing(wildcards).parts),
        runtime=need(20, 0.5, cached=["router.npz"]),
    shell:
        python_script("matrix_part", "{wildcards.strip} {threads}")


# Routes a small city itself, and joins the strips of a large one.
rule matrix:
    input:
        inputs_of("matrix"),
        strips,
    output:
        matrix=CACHE + "matrix.npz",
        table=update("results/{city}/travel_times.parquet"),
    log:
        LOGS + "matrix.log",
    wildcard_constraints:
        city=cities_where(lambda city: city.is_routed),
    threads: lambda wildcards: 1 if sizing(wildcards).parts > 1 else routing_threads(wildcards)
    resources:
        mem_mb=lambda wildcards, attempt: matrix_mb(wildcards, attempt),
        runtime=need(20, 0.5, cached=["router.npz", "parts/*"]),
    shell:
        python_script("matrix", "{threads}")
