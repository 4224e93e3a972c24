"""Gather a city's runs into its summary, provenance and report."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.city import City
    from stationplan.stages.report import make_report

    told = work.job_config
    make_report(work.keys(City), work.folder, told.notes, told.base, told.origin())


if __name__ == "__main__":
    run_as_a_job(main)
