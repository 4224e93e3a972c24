# What the rules share.
#
# stationplan/runner/job_graph.py says which keys, files and jobs each job follows from, and
# stationplan/runner/ledger.py which jobs are done. A result is an `update()`, so that Snakemake
# leaves the old one in place until the new one is whole.

import re
import shlex
import subprocess
import sys

from stationplan.installation import bundle
from stationplan.runner.ending import REFUSED

CITIES = {name: loaded.city for name, loaded in STUDY.cities.items()}
SETTINGS = STUDY.settings
CACHE = "results/{city}/cache/"
LOGS = "results/{city}/logs/"


def cities_where(test):
    names = [re.escape(name) for name, city in CITIES.items() if test(city)]
    return "|".join(names) or "(?!)"


wildcard_constraints:
    city=cities_where(lambda city: True),
    run=r"[^/]+",


def job_config_of(wildcards):
    return SESSION.ledgers[wildcards.city].job_config


def as_in_rules(path):
    """A path as the rules write it, which is without any prefix that a module was given."""
    return ("results" / path.relative_to(SESSION.results)).as_posix()


def product_of(city, job):
    jobs = SESSION.ledgers[city].jobs
    if job not in jobs:  # Snakemake then names this as what is missing
        return f"{city} has no job named {job}"
    return as_in_rules(jobs[job].product)


def inputs_of(job):
    """The files of the jobs before this one, and the run's ticket.

    The ticket is new in every run. It outdates the outputs of a job that the ledger finds to do,
    and is `ancient` to the others.
    """

    def inputs(wildcards):
        city, name = wildcards.city, job.format(**wildcards)
        jobs, ticket = SESSION.ledgers[city].jobs, job_config_of(wildcards).folder.ticket
        files = [
            product_of(city, earlier) for earlier in (jobs[name].after if name in jobs else [name])
        ]
        if name in SESSION.to_do_elsewhere.get(city, []):
            files.append(SESSION.stand_in_ticket)
        elif ticket.exists():  # not in the dry run of a new city
            ticket = as_in_rules(ticket)
            files.append(ticket if SESSION.is_to_do(city, name) else ancient(ticket))
        return files

    return inputs


def python_script(name, arguments="", city="{wildcards.city}"):
    """The command that runs a script on the city's folder.

    `script:` would break on a space in Python's path, and have each job import Snakemake. With
    `params:`, Snakemake would spend most of a second on importing pandas to compare them.
    """
    words = [sys.executable, bundle() / "scripts" / f"{name}.py", SESSION.results]
    quote = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    start = quote(map(str, words)).replace("{", "{{").replace("}", "}}")
    return f"{start}/{city} {arguments}"


def input_mb(wildcards, name, cached):
    """The size of the city's files that a job reads, and of those of the cache so far."""
    ledger = SESSION.ledgers[wildcards.city]
    files = list(ledger.jobs[name].files) if name else []
    files += [path for pattern in cached for path in ledger.job_config.folder.cache.glob(pattern)]
    return sum(file.stat().st_size for file in files) / 1e6


def need(base, per_mb, name=None, cached=()):
    """A resource that grows with the job's input, and with each attempt."""
    return lambda wildcards, input, attempt: int(
        attempt * (base + per_mb * input_mb(wildcards, name, cached))
    )


# Lets the other cities finish, and then fails the workflow.
rule refused:
    output:
        REFUSED,
    localrule: True
    shell:
        "exit 1"
