"""Check the city's own files; then find its OSM snapshots, or download them."""

from stationplan.runner.script import run_as_a_job
from stationplan.runner.work import Work


def main(work: Work) -> None:
    from stationplan.stages.download import download

    # Check all of the city's files, so that nothing is downloaded for a city with a bad file.
    download(work.job.city, work.folder, work.downloads)


if __name__ == "__main__":
    run_as_a_job(main)
