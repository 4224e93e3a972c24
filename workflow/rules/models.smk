# Step 4, the models: the plans of each run, as runs/<run>/sites.csv and districts.csv.


rule forecast:
    """Fit the forecast of real arrivals to the log or to published figures, and check it."""
    input:
        unpack(inputs_of("forecast")),
    output:
        outputs_of("forecast"),
    log:
        log_of("forecast"),
    threads: 1
    resources:
        mem_mb=need(1000, 30, cached=["roads.npz", "calls.*"]),
        runtime=need(10, 0.2, cached=["roads.npz", "calls.*"]),
    shell:
        script_of("forecast")


rule solve:
    """Solve and measure every plan of one run, on the matrix."""
    input:
        unpack(inputs_of("solve")),
    output:
        outputs_of("solve"),
    log:
        log_of("solve"),
    priority: longest_first
    threads: 1
    resources:
        mem_mb=need(2000, 10, cached=["*.npz"]),
        runtime=solver_minutes,
    shell:
        script_of("solve")
