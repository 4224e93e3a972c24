# Step 1, the roads: from OpenStreetMap or a file to a network with a speed on each road.


rule download:
    """Find the snapshots of the city's map, or download them.

    It runs on the submitting host, since compute nodes often have no network. Its output only
    names the snapshots, so that Snakemake never deletes what was fetched.
    """
    input:
        unpack(inputs_of("download")),
    output:
        outputs_of("download"),
    log:
        log_of("download"),
    localrule: True
    shell:
        script_of("download")


rule roads:
    """Build the directed network from the map, and give each road its speed."""
    input:
        unpack(inputs_of("roads")),
    output:
        outputs_of("roads"),
    log:
        log_of("roads"),
    threads: 1
    resources:
        mem_mb=roads_mb,
        runtime=roads_minutes,
    shell:
        script_of("roads")


rule calls:
    """Read and clean the dispatch log."""
    input:
        unpack(inputs_of("calls")),
    output:
        outputs_of("calls"),
    log:
        log_of("calls"),
    threads: 1
    resources:
        mem_mb=need(1000, 6, "calls"),
        runtime=need(10, 0.05, "calls"),
    shell:
        script_of("calls")


rule calibrate:
    """Fit the speeds of the roads to the log, or to a table of trips."""
    input:
        unpack(inputs_of("calibrate")),
    output:
        outputs_of("calibrate"),
    log:
        log_of("calibrate"),
    threads: 1
    resources:
        mem_mb=need(1000, 30, cached=["roads.npz", "calls.*"]),
        runtime=need(20, 2, cached=["roads.npz", "calls.*"]),
    shell:
        script_of("calibrate")
