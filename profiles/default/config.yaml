# Snakemake reads this profile by itself, because it lies beside the Snakefile.
keep-going: true # one city failing leaves the others alone
rerun-incomplete: true # a run that was killed carries on
nolock: true # the workflow takes locks of its own, which end with the process
scheduler: greedy # the default one starts an integer program for every job
quiet: [rules, host] # the jobs say for themselves what they are doing
logger: stationplan # likewise: see workflow/snakemake_logger_plugin_stationplan
