"""Defines the table of jobs, which says what each job reads and which files it may write.

The Snakemake rules, the ledger, `stationplan check` and the tests all follow from this table. A job
comes after the jobs that write the files which it reads, so no other place lists their order.

Files are named from the city's folder, `results/<city>/`. `{run}` stands for the job's own run, or
for every run in a job that gathers them. `{minutes}` stands for each standard of a run, `{centre}`
for each kind of centre, and `{layer}` for each layer of `suitability`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from stationplan.config.city import City
from stationplan.config.stage_keys import (
    DrawingKeys,
    FigureKeys,
    ForecastKeys,
    LogKeys,
    MapKeys,
    PlaceKeys,
    RoadKeys,
    RunKeys,
    StageKeys,
)


@dataclass(frozen=True)
class JobKind:
    """One row of the table.

    Attributes:
        script: the name of the job's rule, and of its file in scripts/. The job's code is that
            file, every module that it imports, and the files that those modules use. A user's
            Snakefile may include ours, so a new name must be one that no user's rule would have.
        name: the name of the job, and of its log. With `{run}`, each run has such a job.
        applies: whether a city has this job.
        keys: the class that holds every key which the job may read. `City` holds all keys.
        as_logged: the job gets the keys as they were when the dispatch log was recorded.
        opens_users_files: the job's results depend on the files that its keys name.
        checks_users_files: the job only looks for faults in all the files of the city.
        settings: the attributes of `JobConfig` on which the job's results depend.
        reads: the files of earlier jobs. A file that no job of the city writes is left out.
        outputs: the files that the job always writes, and that its rule declares.
        further: all other files that the job may write. A user's own rule may take over any of
            these names, so a new result file belongs here, and not among the `outputs`.
        may_be_skipped: the job is judged again once the places are made. It is skipped if the
            files that it reads have come out unchanged.
    """

    script: str
    outputs: tuple[str, ...]
    name: str = ""
    applies: Callable[[City], bool] = lambda city: True
    keys: type[StageKeys] | type[City] = StageKeys
    as_logged: bool = False
    opens_users_files: bool = False
    checks_users_files: bool = False
    settings: tuple[str, ...] = ()
    reads: tuple[str, ...] = ()
    further: tuple[str, ...] = ()
    may_be_skipped: bool = False


def _as_png_and_pdf(*stems: str) -> tuple[str, ...]:
    return tuple(f"{stem}.{ending}" for stem in stems for ending in ("png", "pdf"))


# The files in which the jobs hand on their work.
SOURCES = ("cache/osm.json",)
ROADS = ("cache/roads.npz",)
CALLS = ("cache/calls.json", "cache/calls.parquet", "cache/calls.stations.parquet")
FITTED_ROADS = ("cache/roads_fitted.npz",)
NETWORK = (*ROADS, *FITTED_ROADS)
FIT_TO_THE_LOG = (*CALLS, "cache/roads_logged.npz", "cache/timings.json")
PLACES = (
    "cache/places.json",
    "cache/sites.parquet",
    "cache/districts.parquet",
    "cache/rated.parquet",
    "cache/hospitals.parquet",
    "cache/hospital_minutes.parquet",
    "cache/points.parquet",
)
ROUTER = ("cache/router.npz", "cache/pairs.json", "cache/ids.json")  # these hold no demand weights
FURTHER_TRIPS = ("cache/router_to_points.npz", "cache/plots.npz")
SCORE_MAP = ("cache/score_map.npz",)
MATRIX = ("cache/matrix.npz",)
FORECAST = ("cache/forecast.npz",)
RUN = ("cache/runs/{run}.npz",)
STUDY = (*NETWORK, *PLACES, *FORECAST, "cache/evidence.json", *RUN)

PICTURES = ("calibration.png", "late_calls.png", "to_hospital.png")
BRIEF_MAPS = tuple(
    f"cache/brief_{name}.png" for name in ("today", "plan", "land_A", "land_B", "land_C")
)
# The user is asked to correct these lists. An edited list therefore stays where it is.
LISTS_TO_CORRECT = ("stations_from_osm.csv", "hospitals_from_osm.csv")

# The files that a module of the library uses without importing them by name.
USED_BY_MODULE = {
    "inputs/values/columns.py": "inputs/values/headers.csv",
    "models/__init__.py": "models/*.py",
    "report/page/template.py": "report/page/assets/*",
}

TABLE = (
    # --- Roads
    JobKind(
        script="download",
        applies=lambda city: city.goes_online,
        keys=MapKeys,
        opens_users_files=True,
        checks_users_files=True,
        # The server that was asked does not matter: a snapshot serves until it is deleted.
        settings=("download_folder",),
        outputs=SOURCES,
    ),
    JobKind(
        script="roads",
        applies=lambda city: city.is_routed,
        keys=RoadKeys,
        opens_users_files=True,
        reads=SOURCES,
        outputs=ROADS,
        further=("road_breaks.gpkg",),
    ),
    JobKind(
        script="calls",
        applies=lambda city: city.calls is not None,
        keys=LogKeys,
        as_logged=True,
        opens_users_files=True,
        settings=("logged_on_other_roads",),
        reads=(*SOURCES, *ROADS),
        outputs=CALLS,
        further=("cache/roads_logged.npz",),
    ),
    JobKind(
        script="calibrate",
        applies=lambda city: city.fits_speeds,
        keys=LogKeys,
        as_logged=True,
        opens_users_files=True,
        reads=(*SOURCES, *ROADS, *CALLS, "cache/roads_logged.npz"),
        outputs=FITTED_ROADS,
        further=("cache/timings.json",),
    ),
    # --- Places
    JobKind(
        script="places",
        applies=lambda city: city.is_routed,
        keys=PlaceKeys,
        opens_users_files=True,
        settings=("folder_name",),  # a warning about an edited list names the folder
        reads=(*SOURCES, *NETWORK, *FIT_TO_THE_LOG),
        outputs=(*PLACES, *ROUTER),
        further=(*LISTS_TO_CORRECT, "demand_places.csv", *FURTHER_TRIPS, *SCORE_MAP),
    ),
    # --- The matrix
    JobKind(
        script="matrix",
        applies=lambda city: city.is_routed,
        settings=("horizon_minutes",),
        reads=ROUTER,
        outputs=(*MATRIX, "travel_times.parquet"),
        may_be_skipped=True,
    ),
    JobKind(
        script="supplied_matrix",
        name="matrix",
        applies=lambda city: not city.is_routed,
        keys=PlaceKeys,
        opens_users_files=True,
        reads=CALLS,
        outputs=(*MATRIX, *PLACES, "cache/twins.json", "travel_times.parquet"),
        further=("demand_places.csv", *SCORE_MAP),
    ),
    # --- Models
    JobKind(
        script="forecast",
        applies=lambda city: bool(city.calls or city.known),
        keys=ForecastKeys,
        as_logged=True,
        opens_users_files=True,
        settings=("logged_on_other_roads",),
        reads=(*SOURCES, *NETWORK, *FIT_TO_THE_LOG, *PLACES, "cache/twins.json"),
        outputs=FORECAST,
        further=("cache/evidence.json",),
    ),
    JobKind(
        script="solve",
        name="run-{run}",
        keys=RunKeys,
        settings=("limits",),
        reads=(*NETWORK, *PLACES, *ROUTER, *FURTHER_TRIPS, *MATRIX, *FORECAST),
        outputs=(*RUN, "runs/{run}/sites.csv", "runs/{run}/districts.csv"),
        further=(
            "runs/{run}/uncoverable.csv",
            "runs/{run}/alternatives.csv",
            "runs/{run}/workload.csv",
            "runs/{run}/reach.csv",
            "runs/{run}/reliability.csv",
            "runs/{run}/frontier.csv",
            "runs/{run}/robustness.csv",
            "runs/{run}/robust_sites.csv",
            "runs/{run}/periods.csv",
            "runs/{run}/steps.csv",
            "runs/{run}/slower.csv",
            "runs/{run}/sensitivity.csv",
            "runs/{run}/search_areas.csv",
            "runs/{run}/site_districts.csv",
            "runs/{run}/step_gains.csv",
            "runs/{run}/trials.csv",
            "runs/{run}/model.lp",
        ),
    ),
    # --- Results
    JobKind(
        script="run_maps",
        name="maps-{run}",
        applies=lambda city: city.districts is not None,  # or else no district has a position
        keys=DrawingKeys,
        reads=(*NETWORK, *PLACES, *RUN),
        outputs=("cache/maps/{run}.json",),
        further=_as_png_and_pdf(
            "runs/{run}/map", "runs/{run}/map_{minutes}", "runs/{run}/map_fleet"
        ),
    ),
    JobKind(
        script="place_figures",
        name="figures",
        applies=lambda city: city.districts is not None,
        keys=FigureKeys,
        reads=(*NETWORK, *PLACES, *SCORE_MAP),
        outputs=("cache/figures.json",),
        further=_as_png_and_pdf(
            "figures/sites",
            "figures/districts",
            "figures/centres_{centre}",
            "figures/suitability",
            "figures/suitability_{layer}",
        ),
    ),
    JobKind(
        script="pictures",
        keys=City,
        reads=STUDY,
        outputs=("cache/pictures.json",),
        further=(
            *_as_png_and_pdf("calibration", "late_calls", "to_hospital", "runs/{run}/chart"),
            *_as_png_and_pdf(
                "figures/coverage_by_minutes", "figures/check", "figures/prices", "figures/week"
            ),
            *BRIEF_MAPS,
        ),
    ),
    JobKind(
        script="workbook",
        keys=City,
        settings=("notes",),
        reads=(*STUDY, *ROUTER, *MATRIX),
        outputs=("results.xlsx",),
    ),
    JobKind(
        script="report",
        keys=City,
        opens_users_files=True,  # provenance.json gives their checksums
        settings=("notes", "base", "source", "limits"),
        # The report must match the files beside it, so it waits for the workbook too. The workbook
        # is often open in Excel, and can't be replaced then.
        reads=(
            *SOURCES,
            *STUDY,
            *ROUTER,
            *MATRIX,
            "runs/{run}/map.png",
            "cache/figures.json",
            "cache/pictures.json",
            *PICTURES,
            *BRIEF_MAPS,
            "results.xlsx",
        ),
        outputs=(
            "cache/digest.json",
            "cache/brief.html",  # a copy, for `snakemake --report` to pack
            "report.html",
            "summary.csv",
            "provenance.json",
        ),
        further=(
            "brief.html",
            "all_sites.csv",
            "all_districts.csv",
            "ladder.csv",
            "options.csv",
            "standards.csv",
            "changes.csv",
            "zones.csv",
            "groups.csv",
            "suitability.csv",
            "observed.csv",
            "validation.csv",
            "calibration.csv",
            "travel_times.csv",
            "travel_times_{centre}.csv",
            "travel_km.csv",
            "travel_km_{centre}.csv",
            "coverage.csv",
        ),
    ),
    JobKind(
        script="geopackage",
        keys=City,
        reads=(*STUDY, *ROUTER),
        outputs=("plan.gpkg",),
        further=("roads.graphml",),
    ),
)
KINDS = {kind.script: kind for kind in TABLE}
