# Step 2, the places: the stations, the candidate sites and the districts.


checkpoint places:
    """Make the sites and the districts, and join them to the roads.

    It is a checkpoint, because the places decide how many jobs compute the matrix. They also decide
    whether the cached matrix is still valid, as it is when only a weight has changed.
    """
    input:
        unpack(inputs_of("places")),
    output:
        outputs_of("places"),
    log:
        log_of("places"),
    wildcard_constraints:
        city=cities_with("places"),
    threads: 1
    resources:
        mem_mb=need(1500, 15, "places", ["roads.npz"]),
        runtime=need(10, 0.2, "places", ["roads.npz"]),
    shell:
        script_of("places")
