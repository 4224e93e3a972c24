"""Solve one run, and write its tables."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.stage_keys import RunKeys
    from stationplan.stages.solve import solve

    assert work.job.run
    solve(work.keys(RunKeys), work.folder, work.job.run, work.job_config.settings)


if __name__ == "__main__":
    run_as_a_job(main)
