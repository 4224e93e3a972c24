PLACE_KEYS = ("stations", "candidates", "districts", "demand", "suitability", "centres")
PLACE_FRAMES = [CACHE + name + ".parquet" for name in ("sites", "districts", "rated")]


# A checkpoint, because the number of places decides how many jobs route them.
checkpoint places:
    input:
        files(*PLACE_KEYS),
        network=network_file,
        osm=cached("osm.json", goes_online),
    output:
        frames=PLACE_FRAMES,
        places=CACHE + "places.json",
        router=CACHE + "router.npz",
    log:
        LOGS + "places.log",
    wildcard_constraints:
        city=cities_where(is_routed),
    threads: 1
    resources:
        mem_mb=memory(1500, 40),
        runtime=run_time(10, 0.2),
    params:
        city=keys("area", "roads", *PLACE_KEYS),
        downloads=download_settings,
        state=state(*PLACE_KEYS),
    script:
        "../../scripts/places.py"


rule supplied_matrix:
    input:
        files("travel_times", *PLACE_KEYS),
    output:
        frames=PLACE_FRAMES,
        places=CACHE + "places.json",
        matrix=CACHE + "matrix.npz",
        table="results/{city}/travel_times.parquet",
    log:
        LOGS + "matrix.log",
    wildcard_constraints:
        city=cities_where(lambda city: not is_routed(city)),
    threads: 1
    resources:
        mem_mb=memory(1000, 100),
        runtime=run_time(10, 0.5),
    params:
        city=keys("travel_times", *PLACE_KEYS),
        state=state("travel_times", *PLACE_KEYS),
    script:
        "../../scripts/supplied_matrix.py"
