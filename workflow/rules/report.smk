rule workbook:
    input:
        runs=solved_runs,
        matrix="results/{city}/cache/matrix.npz",
        ticket=ticket_of("workbook"),
    output:
        workbook=report(update("results/{city}/results.xlsx"), category="{city}"),
    log:
        "results/{city}/logs/workbook.log",
    priority: 1  # over the GeoPackage, for which the report does not wait
    threads: 1
    resources:
        mem_mb=need(1000, 6, cached=["*.npz", "runs/*"]),
        runtime=need(10, 0.05, cached=["*.npz", "runs/*"]),
    shell:
        python_script("workbook")


# The fit of the speeds, the late calls, and the time to hospital.
rule pictures:
    input:
        runs=solved_runs,
        ticket=ticket_of("pictures"),
    output:
        listing="results/{city}/cache/pictures.json",
    log:
        "results/{city}/logs/pictures.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=need(1500, 6, cached=["*.npz", "runs/*"]),
        runtime=need(10, 0.05, cached=["*.npz", "runs/*"]),
    shell:
        python_script("pictures")


# It waits for the workbook, which is often open in Excel and then can't be replaced. Until the
# report is made, the old one says that the folder is out of date.
rule report:
    input:
        runs=solved_runs,
        matrix="results/{city}/cache/matrix.npz",
        workbook="results/{city}/results.xlsx",
        pictures=branch(has_job("pictures"), "results/{city}/cache/pictures.json"),
        ticket=ticket_of("report"),
    output:
        digest=update("results/{city}/cache/digest.json"),
        report=report(update("results/{city}/report.html"), category="{city}"),
        brief=report(update("results/{city}/brief.html"), category="{city}"),
        summary=report(update("results/{city}/summary.csv"), category="{city}"),
        ladder=update("results/{city}/ladder.csv"),
        options=update("results/{city}/options.csv"),
        sites=update("results/{city}/all_sites.csv"),
        districts=update("results/{city}/all_districts.csv"),
        provenance=update("results/{city}/provenance.json"),
    log:
        "results/{city}/logs/report.log",
    threads: 1
    resources:
        mem_mb=need(1500, 6, cached=["*.npz", "runs/*"]),
        runtime=need(10, 0.05, cached=["*.npz", "runs/*"]),
    shell:
        python_script("report")


rule geopackage:
    input:
        runs=solved_runs,
        places="results/{city}/cache/places.json",
        ticket=ticket_of("geopackage"),
    output:
        layers=update("results/{city}/plan.gpkg"),
    log:
        "results/{city}/logs/geopackage.log",
    threads: 1
    resources:
        mem_mb=need(1000, 25, cached=["ro*.npz", "runs/*"]),
        runtime=need(10, 0.1, cached=["ro*.npz", "runs/*"]),
    shell:
        python_script("geopackage")


# Sets the cities side by side.
rule index:
    input:
        digests=expand("results/{city}/cache/digest.json", city=CITIES),
    output:
        update("results/index.html"),
    localrule: True
    shell:
        python_script("index", city="")


# Lets the other cities finish, and then fails the workflow.
rule refused:
    output:
        REFUSED,
    localrule: True
    shell:
        "exit 1"
