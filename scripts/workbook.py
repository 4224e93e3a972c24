"""Write a city's workbook."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.city import City
    from stationplan.stages.workbook import make_workbook

    make_workbook(work.keys(City), work.folder, work.job_config.notes)


if __name__ == "__main__":
    run_as_a_job(main)
