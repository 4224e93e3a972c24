# The result files that only some cities or runs have, such as zones.csv. The job that makes one
# can't promise it as an output. So these rules wait for that job, and then confirm the file.


rule optional_city_file:
    input:
        product_of_its_maker,
    output:
        update("results/{city}/{file}"),
    log:
        "results/{city}/logs/file-{file}.log",
    wildcard_constraints:
        file="|".join(map(re.escape, MAKERS)),
    localrule: True
    shell:
        python_script("confirm", "{output:q} {log:q}")


rule optional_run_file:
    input:
        "results/{city}/cache/runs/{run}.npz",
    output:
        update("results/{city}/runs/{run}/{file}"),
    log:
        "results/{city}/logs/file-{run}-{file}.log",
    wildcard_constraints:
        file=RUN_FILES,
    localrule: True
    shell:
        python_script("confirm", "{output:q} {log:q}")
