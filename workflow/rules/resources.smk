# What each job asks for: memory in MB, time in minutes, threads, and its place in the queue.

from pathlib import Path

from stationplan.config.sizing import Sizing
from stationplan.store import load_json

# One core routes about this many pairs in the time that another takes to fit a forecast to a log.
PAIRS_ROUTED_DURING_A_FIT = 4_000_000


def job_config_of(wildcards):
    return SESSION.city(wildcards.city).ledger.job_config


def mb_of_files(files):
    return sum(file.stat().st_size for file in files if file.exists()) / 1e6


def input_mb(wildcards, job, cached):
    """The size of the user's files that a job reads, plus the cache files that match `cached`."""
    ledger = SESSION.city(wildcards.city).ledger
    files = list(ledger.jobs[job].users_files) if job else []
    files += [path for pattern in cached for path in ledger.folder.cache.glob(pattern)]
    return mb_of_files(files)


def need(base, per_mb, job=None, cached=()):
    """A resource of attempt * (base + per_mb * the megabytes that the job reads)."""
    return lambda wildcards, input, attempt: int(
        attempt * (base + per_mb * input_mb(wildcards, job, cached))
    )


def osm_mb(wildcards):
    """The size of the roads file or the snapshots."""
    folder = job_config_of(wildcards).folder
    files = CITIES[wildcards.city].files("roads")
    if folder.online and folder.sources.exists():
        files += map(Path, load_json(folder.sources).get("snapshots", []))
    return mb_of_files(files)


def roads_mb(wildcards, input, attempt):
    return int(attempt * min(1000 + 100 * osm_mb(wildcards), 32000))


def roads_minutes(wildcards, input, attempt):
    return int(attempt * (10 + 0.2 * osm_mb(wildcards)))


def matrix_size(wildcards):
    # This avoids the checkpoint, which makes Snakemake fail when it asks for threads in a dry run.
    try:
        return job_config_of(wildcards).sizing()
    except (OSError, ValueError):  # the places are still to be made
        return Sizing(horizon=None, pairs=0, parts=1)


def routing_threads(wildcards):
    return min(1 + matrix_size(wildcards).pairs // 200_000, 8)


def matrix_threads(wildcards):
    size = matrix_size(wildcards)
    if size.parts > 1:  # it only joins the strips
        return 1
    if CITIES[wildcards.city].calls and size.pairs <= PAIRS_ROUTED_DURING_A_FIT:
        return 1  # leave a core for the forecast's job
    return routing_threads(wildcards)


def mb_to_route(wildcards, parts):
    pairs = matrix_size(wildcards).pairs * len(CITIES[wildcards.city].centres)
    return 1500 + pairs / parts / 10_000


def matrix_mb(wildcards, attempt):
    return int(attempt * mb_to_route(wildcards, parts=1))


def strip_mb(wildcards, attempt):
    return int(attempt * mb_to_route(wildcards, matrix_size(wildcards).parts))


def solver_minutes(wildcards, attempt):
    city = CITIES[wildcards.city]
    run = city.run(wildcards.run)
    seconds = run.time_limit_seconds or SESSION.study.settings.time_limit_seconds
    return int(attempt * (15 + run.case_count() * len(city.centres) * seconds / 60))


def longest_first(wildcards):
    """A priority, since a long run that starts last leaves the other cores idle."""
    run = CITIES[wildcards.city].run(wildcards.run)
    if run.is_today:  # that run also tries every option
        return 20
    return run.case_count() * (1 if run.is_quick else 5)
