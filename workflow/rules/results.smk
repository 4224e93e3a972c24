# Step 5, the results: maps, the workbook, the report, and the layers for a GIS.


rule run_maps:
    """Draw runs/<run>/map.png, and a map for each standard of that run."""
    input:
        unpack(inputs_of("run_maps")),
    output:
        outputs_of("run_maps"),
    log:
        log_of("run_maps"),
    priority: 1  # before the GeoPackage, for which the report does not wait
    threads: 1
    resources:
        mem_mb=need(1500, 6, cached=["*.npz", "runs/*"]),
        runtime=need(10, 0.05, cached=["*.npz", "runs/*"]),
    shell:
        script_of("run_maps")


rule place_figures:
    """Draw the sites, the districts, their centres and the suitability, under figures/."""
    input:
        unpack(inputs_of("place_figures")),
    output:
        outputs_of("place_figures"),
    log:
        log_of("place_figures"),
    priority: 1
    threads: 1
    resources:
        mem_mb=need(1500, 6, cached=["roads.npz"]),
        runtime=need(10, 0.05, cached=["roads.npz"]),
    shell:
        script_of("place_figures")


rule pictures:
    """Draw the charts, the fit of the speeds, the late calls and the time to hospital."""
    input:
        unpack(inputs_of("pictures")),
    output:
        outputs_of("pictures"),
    log:
        log_of("pictures"),
    priority: 1
    threads: 1
    resources:
        mem_mb=need(1500, 6, cached=["*.npz", "runs/*"]),
        runtime=need(10, 0.05, cached=["*.npz", "runs/*"]),
    shell:
        script_of("pictures")


rule workbook:
    """Gather the runs into results.xlsx."""
    input:
        unpack(inputs_of("workbook")),
    output:
        outputs_of("workbook"),
    log:
        log_of("workbook"),
    priority: 1
    threads: 1
    resources:
        mem_mb=need(1000, 6, cached=["*.npz", "runs/*"]),
        runtime=need(10, 0.05, cached=["*.npz", "runs/*"]),
    shell:
        script_of("workbook")


rule report:
    """Gather the runs into summary.csv, report.html, brief.html and provenance.json.

    Until this job ends, the old report says that the folder is out of date.
    """
    input:
        unpack(inputs_of("report")),
    output:
        outputs_of("report"),
    log:
        log_of("report"),
    threads: 1
    resources:
        mem_mb=need(1500, 6, cached=["*.npz", "runs/*"]),
        runtime=need(10, 0.05, cached=["*.npz", "runs/*"]),
    shell:
        script_of("report")


rule geopackage:
    """Write plan.gpkg for a GIS, and roads.graphml for OSMnx."""
    input:
        unpack(inputs_of("geopackage")),
    output:
        outputs_of("geopackage"),
    log:
        log_of("geopackage"),
    threads: 1
    resources:
        mem_mb=need(1000, 25, cached=["ro*.npz", "runs/*"]),
        runtime=need(10, 0.1, cached=["ro*.npz", "runs/*"]),
    shell:
        script_of("geopackage")


rule index:
    """Set the cities side by side."""
    input:
        digests_for_the_index,
    output:
        update("results/index.html"),
    localrule: True
    shell:
        python_script("index", "", city="")


rule refused:
    """Let the cities that can run finish, and then fail the workflow."""
    output:
        REFUSED,
    localrule: True
    shell:
        "exit 1"
