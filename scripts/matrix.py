"""Compute a small city's whole matrix. For a large city, compute one strip, or join the strips."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.stages.matrix import make_matrix, route_strip

    sizing = work.job_config.sizing()
    if work.strip is None:
        make_matrix(work.folder, sizing, work.threads)
    else:
        route_strip(work.folder, sizing, work.strip, work.threads)


if __name__ == "__main__":
    run_as_a_job(main)
