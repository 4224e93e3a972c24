# What the rules share: the cities, and the settings and files that each job depends on.

import re

from stationplan.config.study import code_version, file_marks

CITIES = {name: loaded.city for name, loaded in STUDY.cities.items()}
SETTINGS = STUDY.settings
VERSION = code_version()
CACHE = "results/{city}/cache/"
LOGS = "results/{city}/logs/"


def cities_where(test):
    names = [re.escape(name) for name, city in CITIES.items() if test(city)]
    return "|".join(names) or "(?!)"


wildcard_constraints:
    city=cities_where(lambda city: True),
    run=r"[^/]+",
    part=r"\d+",


def keys(*names):
    """The keys of the city that a job reads, and nothing that it does not."""
    return lambda wildcards: CITIES[wildcards.city].part(*names)


def files(*names):
    return lambda wildcards: CITIES[wildcards.city].files(*names)


def state(*names):
    """What Snakemake can't see for itself: the library's code and the content of files."""
    return lambda wildcards: [VERSION, *file_marks(files(*names)(wildcards))]


def is_routed(city):
    return city.travel_times is None


def goes_online(city):
    return is_routed(city) and bool(city.roads.download or city.area.place)


def cached(name, test):
    """A file of the cache, for the cities that have it."""
    return lambda wildcards: (
        CACHE.format(**wildcards) + name if test(CITIES[wildcards.city]) else []
    )


def network_file(wildcards):
    name = "roads_fitted.npz" if CITIES[wildcards.city].speeds.calibrate else "roads.npz"
    return cached(name, is_routed)(wildcards)


def whole_city(wildcards):
    return CITIES[wildcards.city].model_dump_json()


def untracked(parameter):
    """A parameter whose change remakes nothing: Snakemake does not track one that takes `input`."""
    return lambda wildcards, input: parameter(wildcards)


download_settings = untracked(lambda wildcards: SETTINGS.downloads.model_dump_json())


def memory(base_mb, per_input_mb):
    return lambda wildcards, input, attempt: int(attempt * (base_mb + per_input_mb * input.size_mb))


def run_time(base_minutes, per_input_mb):
    return lambda wildcards, input, attempt: int(
        attempt * (base_minutes + per_input_mb * input.size_mb)
    )
