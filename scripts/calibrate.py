"""Fit the network's speeds to observed trips."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.stage_keys import LogKeys
    from stationplan.stages.calibrate import fit_speeds

    fit_speeds(work.keys(LogKeys), work.folder, work.downloads)


if __name__ == "__main__":
    run_as_a_job(main)
