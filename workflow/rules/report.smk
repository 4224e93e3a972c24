rule report:
    input:
        inputs_of("report"),
    output:
        digest=update(CACHE + "digest.json"),
        report=report(update("results/{city}/report.html"), category="{city}"),
        summary=report(update("results/{city}/summary.csv"), category="{city}"),
        ladder=update("results/{city}/ladder.csv"),
        options=update("results/{city}/options.csv"),
        sites=update("results/{city}/all_sites.csv"),
        districts=update("results/{city}/all_districts.csv"),
        workbook=report(update("results/{city}/results.xlsx"), category="{city}"),
        provenance=update("results/{city}/provenance.json"),
    log:
        LOGS + "report.log",
    threads: 1
    resources:
        mem_mb=need(1500, 6, cached=["*.npz", "runs/*"]),
        runtime=need(10, 0.05, cached=["*.npz", "runs/*"]),
    shell:
        python_script("report")


rule geopackage:
    input:
        inputs_of("geopackage"),
    output:
        update("results/{city}/plan.gpkg"),
    log:
        LOGS + "geopackage.log",
    threads: 1
    resources:
        mem_mb=need(1000, 25, cached=["ro*.npz", "runs/*"]),
        runtime=need(10, 0.1, cached=["ro*.npz", "runs/*"]),
    shell:
        python_script("geopackage")


rule index:
    input:
        expand(CACHE + "digest.json", city=CITIES),
    output:
        update("results/index.html"),
    localrule: True
    shell:
        python_script("index", city="")
