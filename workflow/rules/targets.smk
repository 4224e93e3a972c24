# Lets the other cities finish, and then fails the workflow.
rule refused:
    output:
        "results/.refused",
    localrule: True
    shell:
        "exit 1"


# A result file that is named on the command line stands for the jobs that make it.
for target, flags in HOOKS.named_results().items():

    rule:
        name:
            target
        input:
            flags,
