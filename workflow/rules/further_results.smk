# The results that no job's rule declares: only some cities have them, such as zones.csv, and a
# user's own rule may take over their names. These rules wait for the job that writes such a file,
# and then confirm it. So every result can be a target, or the input of a user's rule.


rule further_city_file:
    input:
        job_that_writes("{file}"),
    output:
        update("results/{city}/{file}"),
    log:
        "results/{city}/logs/file-{file}.log",
    wildcard_constraints:
        file=further_results(""),
    localrule: True
    shell:
        python_script("confirm", "{output:q} {log:q}")


rule further_run_file:
    input:
        job_that_writes("runs/{run}/{file}"),
    output:
        update("results/{city}/runs/{run}/{file}"),
    log:
        "results/{city}/logs/file-{run}-{file}.log",
    wildcard_constraints:
        file=further_results("runs/{run}"),
    localrule: True
    shell:
        python_script("confirm", "{output:q} {log:q}")


rule further_figure:
    input:
        job_that_writes("figures/{file}"),
    output:
        update("results/{city}/figures/{file}"),
    log:
        "results/{city}/logs/file-figures-{file}.log",
    wildcard_constraints:
        file=further_results("figures"),
    localrule: True
    shell:
        python_script("confirm", "{output:q} {log:q}")
