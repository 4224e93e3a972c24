import json

from stationplan.config.sizing import Sizing, size_matrix


def sizing(wildcards):
    # Not through the checkpoint, on which Snakemake trips when it asks for threads in a dry run.
    places = Path(CACHE.format(**wildcards), "places.json")
    if not places.exists():
        return Sizing(horizon=None, pairs=0, parts=1)
    facts = json.loads(places.read_text(encoding="utf-8"))["facts"]
    return size_matrix(CITIES[wildcards.city], facts, SETTINGS.pairs_per_job)


def sized_places(wildcards):
    return checkpoints.places.get(city=wildcards.city).output.places


def matrix_parts(wildcards):
    sized_places(wildcards)
    size = sizing(wildcards)
    stem = CACHE.format(**wildcards) + f"parts/{size.horizon or 0:g}min-{size.parts}-"
    return [f"{stem}{part}.npz" for part in range(size.parts)] if size.parts > 1 else []


def routing_threads(wildcards):
    return min(1 + sizing(wildcards).pairs // 200_000, 8)


def matrix_mb(wildcards, attempt, parts=1):
    pairs = sizing(wildcards).pairs * len(CITIES[wildcards.city].centres)
    return int(attempt * (1500 + pairs / parts / 10_000))


rule matrix_part:
    input:
        places=sized_places,
        router=CACHE + "router.npz",
    output:
        temp(CACHE + "parts/{horizon}min-{parts}-{part}.npz"),
    log:
        LOGS + "matrix-{horizon}min-{parts}-{part}.log",
    threads: routing_threads
    resources:
        mem_mb=lambda wildcards, attempt: matrix_mb(wildcards, attempt, int(wildcards.parts)),
        runtime=run_time(20, 0.5),
    params:
        state=VERSION,
    script:
        "../../scripts/matrix_part.py"


# Routes a small city itself, and joins the parts of a large one.
rule matrix:
    input:
        places=sized_places,
        router=CACHE + "router.npz",
        parts=matrix_parts,
    output:
        matrix=CACHE + "matrix.npz",
        table="results/{city}/travel_times.parquet",
    log:
        LOGS + "matrix.log",
    wildcard_constraints:
        city=cities_where(is_routed),
    threads: lambda wildcards: 1 if sizing(wildcards).parts > 1 else routing_threads(wildcards)
    resources:
        mem_mb=lambda wildcards, attempt: matrix_mb(wildcards, attempt),
        runtime=run_time(20, 0.5),
    params:
        horizon=lambda wildcards: sizing(wildcards).horizon,
        state=VERSION,
    script:
        "../../scripts/matrix.py"
