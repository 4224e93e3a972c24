# What the rules share.
#
# A rule's output is a flag, and not the result files: Snakemake would delete those before a job,
# and would judge them by their dates. stationplan/runner/ledger.py says which flags stand, and
# stationplan/runner/job_graph.py which keys, files and jobs each job follows from.

import re
import sys

from stationplan.installation import bundle

CITIES = {name: loaded.city for name, loaded in HOOKS.study.cities.items()}
SETTINGS = HOOKS.study.settings
DONE = "results/{city}/cache/done/"
LOGS = "results/{city}/logs/"
# Quoted in each command, where `script:` would break on a space in either path.
PYTHON = sys.executable
SCRIPTS = {path.stem: str(path) for path in (bundle() / "scripts").glob("*.py")}


def cities_where(test):
    names = [re.escape(name) for name, city in CITIES.items() if test(city)]
    return "|".join(names) or "(?!)"


wildcard_constraints:
    city=cities_where(lambda city: True),
    run=r"[^/]+",


def order_of(wildcards):
    return HOOKS.ledgers[wildcards.city].order


def after(name):
    """The flags of the jobs whose files this one reads."""

    def flags(wildcards):
        job = HOOKS.ledgers[wildcards.city].jobs[name.format(**wildcards)]
        return [DONE.format(city=wildcards.city) + earlier for earlier in job.after]

    return flags


def input_mb(wildcards, name, cached):
    """The size of the city's files that a job reads, and of those of the cache so far."""
    ledger = HOOKS.ledgers[wildcards.city]
    files = ledger.jobs[name].files if name else []
    files += [path for pattern in cached for path in ledger.order.folder.cache.glob(pattern)]
    return sum(file.stat().st_size for file in files) / 1e6


def need(base, per_mb, name=None, cached=()):
    """A resource that grows with the job's input, and with each attempt."""
    return lambda wildcards, input, attempt: int(
        attempt * (base + per_mb * input_mb(wildcards, name, cached))
    )
