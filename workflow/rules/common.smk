# The functions that the rules use.
#
# A rule names the files of earlier jobs that it reads. Which of the user's own files and keys it
# reads is in stationplan/runner/job_graph.py, and stationplan/runner/ledger.py judges those by
# their content. A result is an `update()`, so that Snakemake leaves the old one in place until the
# new one is whole.

import re
import shlex
import subprocess
import sys
from pathlib import Path

from stationplan.config.sizing import Sizing
from stationplan.installation import bundle
from stationplan.results.folder import MAKERS, MAP_OF_A_STANDARD, OPTIONAL_RUN_FILES
from stationplan.store import load_json

CITIES = {name: loaded.city for name, loaded in STUDY.cities.items()}
RUN_FILES = "|".join([*map(re.escape, OPTIONAL_RUN_FILES), MAP_OF_A_STANDARD])
# About as many as one core routes while another fits the forecast to a log.
PAIRS_ROUTED_DURING_A_FIT = 4_000_000


# --- Which cities have which jobs


def cities_where(test):
    """A wildcard constraint that matches the cities which pass a test."""
    names = [re.escape(name) for name, city in CITIES.items() if test(city)]
    return "|".join(names) or "(?!)"


def has_job(name):
    """A condition for `branch`."""
    return lambda wildcards: name in SESSION.ledgers[wildcards.city].jobs


def job_config_of(wildcards):
    return SESSION.ledgers[wildcards.city].job_config


# --- Inputs


def as_in_rules(path):
    """A path as the rules write it, which is without any prefix that a module was given."""
    return ("results" / path.relative_to(SESSION.results)).as_posix()


def ticket_of(job):
    """A file that is new in every run, and so makes Snakemake do just what the ledger finds to do.

    It outdates the outputs of a job that is to do, and is `ancient` to the others.
    """

    def ticket(wildcards):
        city = wildcards.city
        name = job.format(**wildcards)
        path = job_config_of(wildcards).folder.ticket
        if name not in SESSION.ledgers[city].jobs:
            return product_of(city, name)
        if name in SESSION.to_do_elsewhere.get(city, []):
            return SESSION.stand_in_ticket
        if not path.exists():  # as in the dry run of a new city
            return []
        return as_in_rules(path) if SESSION.is_to_do(city, name) else ancient(as_in_rules(path))

    return ticket


def product_of(city, job):
    """The main file of a job."""
    jobs = SESSION.ledgers[city].jobs
    if job not in jobs:  # Snakemake then names this as what is missing
        return f"{city} has no job named {job}"
    return as_in_rules(jobs[job].product)


def product_of_its_maker(wildcards):
    """For an optional file. A city that lacks its job is told so once the report is made."""
    maker = MAKERS[wildcards.file]
    return product_of(wildcards.city, maker if has_job(maker)(wildcards) else "report")


def solved_runs(wildcards):
    names = [run.name for run in CITIES[wildcards.city].all_runs]
    return expand("results/{city}/cache/runs/{run}.npz", city=wildcards.city, run=names)


def matrix_strips(wildcards):
    checkpoints.places.get(city=wildcards.city)
    size = matrix_size(wildcards)
    paths = job_config_of(wildcards).folder.strips(size) if size.parts > 1 else []
    return [as_in_rules(path) for path in paths]


def optional_files_to_list(wildcards):
    """Those that are there, for --summary and --delete-all-output; a run makes them anyway."""
    if SESSION.invocation.runs_jobs:
        return []
    return [
        as_in_rules(path)
        for ledger in SESSION.ledgers.values()
        for job in ledger.jobs
        for path in ledger.written(job)
        if (path.name in MAKERS or re.fullmatch(RUN_FILES, path.name)) and path.exists()
    ]


# --- Commands


def python_script(name, arguments="", city="{wildcards.city}"):
    """The command that runs a script on the city's folder.

    `script:` would break on a space in Python's path, and have each job import Snakemake. With
    `params:`, Snakemake would spend most of a second on importing pandas to compare them.
    """
    words = [sys.executable, bundle() / "scripts" / f"{name}.py", SESSION.results]
    quote = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    start = quote(map(str, words)).replace("{", "{{").replace("}", "}}")
    return f"{start}/{city} {arguments}"


# --- Resources: memory in MB, time in minutes, and threads


def input_mb(wildcards, job, cached):
    """The size of the user's files that a job reads, and of some of the cache so far."""
    ledger = SESSION.ledgers[wildcards.city]
    files = list(ledger.jobs[job].files) if job else []
    files += [path for pattern in cached for path in ledger.job_config.folder.cache.glob(pattern)]
    return sum(file.stat().st_size for file in files) / 1e6


def need(base, per_mb, job=None, cached=()):
    """A resource that grows with the job's input, and with each attempt."""
    return lambda wildcards, input, attempt: int(
        attempt * (base + per_mb * input_mb(wildcards, job, cached))
    )


def osm_mb(wildcards):
    """The size of the roads file or the snapshots."""
    folder = job_config_of(wildcards).folder
    files = CITIES[wildcards.city].files("roads")
    if folder.online and folder.sources.exists():
        files += map(Path, load_json(folder.sources).get("snapshots", []))
    return sum(file.stat().st_size for file in files if file.exists()) / 1e6


def roads_mb(wildcards, input, attempt):
    return int(attempt * min(1000 + 100 * osm_mb(wildcards), 32000))


def roads_minutes(wildcards, input, attempt):
    return int(attempt * (10 + 0.2 * osm_mb(wildcards)))


def matrix_size(wildcards):
    # Not through the checkpoint, on which Snakemake trips when it asks for threads in a dry run.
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
    if has_job("calls")(wildcards) and size.pairs <= PAIRS_ROUTED_DURING_A_FIT:
        return 1  # which leaves a core to the forecast's job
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
    seconds = run.time_limit_seconds or STUDY.settings.time_limit_seconds
    return int(attempt * (15 + run.case_count() * len(city.centres) * seconds / 60))


def longest_first(wildcards):
    """A priority, since a long run that starts last leaves the other cores idle."""
    run = CITIES[wildcards.city].run(wildcards.run)
    if run.is_today:  # which also tries every option
        return 20
    return run.case_count() * (1 if run.is_quick else 5)
