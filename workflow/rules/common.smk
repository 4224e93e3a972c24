# The functions by which the rules take their inputs, outputs and commands from the table of jobs.
# A Snakefile that includes ours shares these names, so avoid names that a user might choose.

import re
import shlex
import subprocess
import sys

from stationplan.installation import bundle
from stationplan.runner import city_jobs, job_table
from stationplan.runner.index import index_ownership

CITIES = {name: loaded.city for name, loaded in SESSION.study.cities.items()}
# What `snakemake --report` packs.
PACKED_RESULTS = (
    "report.html",
    "cache/brief.html",
    "summary.csv",
    "results.xlsx",
    "runs/{run}/sites.csv",
)


# --- Which cities have which jobs


def cities_where(test):
    """A wildcard constraint that matches the cities which pass a test."""
    names = [re.escape(name) for name, city in CITIES.items() if test(city)]
    return "|".join(names) or "(?!)"


def cities_with(rule):
    return cities_where(job_table.KINDS[rule].applies)


def job_name_of_rule(rule):
    """The name of a rule's job, which may hold the wildcard {run}."""
    return job_table.KINDS[rule].name or rule


# --- Inputs


def with_input_flags(file):
    """One of the inputs that stationplan/runner/rule_inputs.py gives, with Snakemake's flags."""
    path = file.path if file.date_counts else ancient(file.path)
    return path if file.is_of_the_workflow else local(path)


def inputs_of(rule):
    """The user's files and the earlier results that a rule's job reads, and its cache/why/ file."""

    def inputs(wildcards):
        if job_table.KINDS[rule].may_be_skipped:
            checkpoints.places.get(city=wildcards.city)
        named = SESSION.city(wildcards.city).inputs_of(job_name_of_rule(rule).format(**wildcards))
        return {name: list(map(with_input_flags, files)) for name, files in named.items()}

    return inputs


def router_for_a_strip(wildcards):
    city = SESSION.city(wildcards.city)
    return list(map(with_input_flags, city.earlier_results(city.ledger.jobs["matrix"])))


def matrix_strips(wildcards):
    checkpoints.places.get(city=wildcards.city)
    size = matrix_size(wildcards)
    paths = job_config_of(wildcards).folder.strips(size) if size.parts > 1 else []
    return [f"results/{wildcards.city}/cache/parts/{path.name}" for path in paths]


def job_that_writes(pattern):
    """The input of a rule that confirms a further result."""

    def product(wildcards):
        file = pattern.format(**wildcards)
        runs_jobs = SESSION.invocation.runs_jobs
        return with_input_flags(
            SESSION.city(wildcards.city).input_for_a_further_result(file, runs_jobs)
        )

    return product


def of_every_city(*files):
    return lambda wildcards: expand("results/{city}/{file}", city=SESSION.cities, file=files)


def digests_for_the_index(wildcards):
    digests = of_every_city("cache/digest.json")(wildcards)
    # A path that does not exist makes Snakemake drop our rule and use the user's rule.
    return ["your own rule makes index.html"] if SESSION.has_own_index else digests


def the_index(wildcards):
    """The page of all cities, unless there is only one city, or the page there is the user's."""
    if len(SESSION.cities) < 2 or SESSION.has_own_index:
        return []
    is_users = index_ownership(SESSION.results).is_users("index.html")
    return [] if is_users and not SESSION.invocation.runs_jobs else ["results/index.html"]


def further_results_to_list(wildcards):
    """The optional results, which only --summary and --delete-all-output need to have listed."""
    if SESSION.invocation.runs_jobs or SESSION.invocation.packs_a_report:
        return []
    return [
        with_input_flags(file)
        for city in SESSION.cities.values()
        for file in city.further_results()
    ]


# --- Outputs


def outputs_of(rule):
    """The files that a rule's job always writes.

    A result is an `update()`, so that Snakemake leaves the old file in place until the new file is
    complete. The digest is an `update()` too, so that index.html can still show a city whose later
    run has failed.
    """
    outputs = []
    for name in job_table.KINDS[rule].outputs:
        file = "results/{city}/" + name
        if city_jobs.is_result(name) or name == "cache/digest.json":
            file = update(file)
        if name in PACKED_RESULTS:
            file = report(file, category="{city}", subcategory="{run}" if "{run}" in name else None)
        outputs.append(file)
    return outputs


def further_results(folder):
    """A wildcard constraint for the results in a folder that no job's rule declares."""
    names = [name for kind in job_table.TABLE for name in kind.further if city_jobs.is_result(name)]
    return city_jobs.as_regex(
        name.rpartition("/")[2] for name in names if name.rpartition("/")[0] == folder
    )


def log_of(rule):
    return "results/{city}/logs/" + job_name_of_rule(rule) + ".log"


# --- Commands


def python_script(name, arguments, city="{wildcards.city}"):
    """The command that runs a script on the city's folder.

    `script:` would break on a space in Python's path, and have each job import Snakemake. With
    `params:`, Snakemake would spend most of a second on importing pandas to compare them.
    """
    words = [sys.executable, bundle() / "scripts" / f"{name}.py", SESSION.results]
    quote = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    start = quote(map(str, words)).replace("{", "{{").replace("}", "}}")
    command = f"{start}/{city} {arguments}"
    SESSION.commands.add(command)
    return command


def script_of(rule, strip=""):
    name = job_name_of_rule(rule).replace("{run}", "{wildcards.run}")
    return python_script(rule, f"{name} {{threads}} {strip}")
