"""Read the dispatch log."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.config.stage_keys import LogKeys
    from stationplan.stages.calls import read_calls

    read_calls(work.keys(LogKeys), work.folder, work.downloads, work.log)


if __name__ == "__main__":
    run_as_a_job(main)
