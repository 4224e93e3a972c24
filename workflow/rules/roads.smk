# Runs on the submitting host, since compute nodes often have no network.
# The output only names the snapshots, so that Snakemake never deletes what was fetched.
rule download:
    input:
        ticket=ticket_of("download"),
    output:
        snapshots="results/{city}/cache/osm.json",
    log:
        "results/{city}/logs/download.log",
    localrule: True
    shell:
        python_script("download")


# The directed network, with a speed for each road.
rule roads:
    input:
        snapshots=branch(has_job("download"), "results/{city}/cache/osm.json"),
        ticket=ticket_of("roads"),
    output:
        roads="results/{city}/cache/roads.npz",
    log:
        "results/{city}/logs/roads.log",
    threads: 1
    resources:
        mem_mb=roads_mb,
        runtime=roads_minutes,
    shell:
        python_script("roads")


# Fits the speeds to a log, or to a table of trips.
rule calibrate:
    input:
        roads="results/{city}/cache/roads.npz",
        calls=branch(has_job("calls"), "results/{city}/cache/calls.json"),
        ticket=ticket_of("calibrate"),
    output:
        roads="results/{city}/cache/roads_fitted.npz",
    log:
        "results/{city}/logs/calibrate.log",
    threads: 1
    resources:
        mem_mb=need(1000, 30, cached=["roads.npz", "calls.*"]),
        runtime=need(20, 2, cached=["roads.npz", "calls.*"]),
    shell:
        python_script("calibrate")
