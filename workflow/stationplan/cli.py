"""Defines the `stationplan` command, with its subcommands `init`, `check`, `route` and `run`."""

import argparse
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from stationplan.errors import STOPPED, InputError, explain
from stationplan.logs import tolerate_encodings
from stationplan.runner.launch import launch, write
from stationplan.version import __version__

if TYPE_CHECKING:
    from stationplan.config.study import Study


def main(arguments: list[str] | None = None) -> None:
    tolerate_encodings()
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(
        prog="stationplan", description="Where to put a city's fire stations and ambulances."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    new = commands.add_parser("init", help="write a commented city file")
    new.add_argument("place", nargs="?", help='the place to study, as in "Tamale, Ghana"')
    new.add_argument("--roads", type=Path, help="a file of roads, to avoid a download")
    new.add_argument(
        "--calls", type=Path, nargs="+", default=[], metavar="FILE", help="a dispatch log"
    )
    new.add_argument("--stations", type=Path, metavar="FILE", help="a list of today's stations")
    new.add_argument("--candidates", type=Path, metavar="FILE", help="a list of possible sites")
    new.add_argument(
        "--districts", type=Path, metavar="FILE", help="a list of the districts to cover"
    )
    new.add_argument(
        "--demand", type=Path, metavar="FILE", help="a list of past incidents, or of people"
    )
    new.add_argument("-o", "--output", type=Path, help="the file to write; default: ./<name>.yaml")
    look = commands.add_parser(
        "check", help="show how a city's files are read, without solving or downloading anything"
    )
    look.add_argument("cities", nargs="+", metavar="CITY")
    look.add_argument(
        "--config",
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help="override keys of the city file",
    )
    trip = commands.add_parser("route", help="list the streets, km and minutes of one trip")
    trip.add_argument("city", metavar="CITY", help="a city file, or a bundled city's name")
    trip.add_argument("site", metavar="SITE", help="the id or the name of a station or candidate")
    trip.add_argument("district", metavar="DISTRICT", help="the id or the name of a district")
    trip.add_argument("--centre", help="one of the city's `centres`; default: the first")
    trip.add_argument(
        "--config",
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help="override keys of the city file",
    )
    commands.add_parser(
        "run",
        help="run the workflow in this folder",
        usage="stationplan run [CITY ...] [--verbose] [snakemake's flags]",
        description="A CITY is a bundled city's name or the path of a city file. "
        "Results go to results/. --verbose shows the whole log of each job, and Snakemake's log.",
    )
    if arguments[:1] == ["run"] and arguments[1:2] not in (["-h"], ["--help"]):
        sys.exit(run(arguments[1:]))
    options = parser.parse_args(arguments)
    try:
        if options.command == "init":
            init(options)
        elif options.command == "route":
            route(options)
        else:
            check(options.cities, options.config)
    except InputError as error:
        sys.exit(f"ERROR: {error}")
    except OSError as error:
        sys.exit(f"ERROR: {explain(error)}")
    except KeyboardInterrupt:
        sys.exit("Stopped.")


def run(arguments: list[str]) -> int:
    """Run the workflow in the current folder, and return its exit code."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # `kill` stops the jobs too
    try:
        ending = launch(arguments, Path.cwd())
    except KeyboardInterrupt:
        write(f"\n{STOPPED}\n", sys.stderr)
        return 130
    if ending.code:
        write(ending.errors or "ERROR: Snakemake failed, for the reason above.\n", sys.stderr)
    else:
        write(ending.errors, sys.stderr)
    return ending.code


def init(options: argparse.Namespace) -> None:
    from stationplan.config.template import Findings, write_city_file

    findings = Findings()
    keys = ("stations", "candidates", "districts", "demand")
    lists = {key: getattr(options, key) for key in keys}
    if options.calls or any(lists.values()):
        from stationplan.inputs.first_look import look_at  # imported late, as it loads pandas

        findings = look_at(options.calls, {key: path for key, path in lists.items() if path})
    path = write_city_file(options.place, options.roads, options.output, findings)
    for line in findings.remarks():
        print(line)
    print(
        f"Wrote {path}. Read it, and check it with `stationplan check {path}`. Then run the study "
        f"with `stationplan run {path}`."
    )


def _study(cities: list[str], overrides: list[str]) -> "Study":
    import yaml

    from stationplan.config.study import load_study

    try:
        pairs = (override.split("=", 1) for override in overrides)
        given = {key: yaml.load(value, yaml.BaseLoader) for key, value in pairs}
    except (ValueError, yaml.YAMLError):
        raise InputError("--config takes KEY=VALUE, as in minutes=5.") from None
    return load_study([], given | {"cities": cities})


def route(options: argparse.Namespace) -> None:
    from stationplan.runner.route import route as lines_of

    study = _study([options.city], options.config)
    if study.refused:
        raise InputError(study.refused[0])
    *_, name = study.cities  # a scenario comes after its base
    print(*lines_of(study, name, options.site, options.district, options.centre), sep="\n")


def check(cities: list[str], overrides: list[str]) -> None:
    from stationplan.runner.check import check as lines_of
    from stationplan.runner.job import collect_garbage_seldom

    collect_garbage_seldom()
    study = _study(cities, overrides)
    errors = list(study.refused)
    for name, loaded in study.cities.items():
        try:
            for line in lines_of(loaded.city, study.settings, loaded.notes):
                print(line, flush=True)
        except InputError as error:
            errors.append(f"in {name}: {error}")
    if errors:
        raise InputError("\nERROR: ".join(errors))
