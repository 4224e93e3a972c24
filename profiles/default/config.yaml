# Snakemake reads this profile by itself, because it lies beside the Snakefile.
keep-going: true # if one city fails, the other cities still finish
rerun-incomplete: true # the next run continues after a run was killed
nolock: true # the workflow takes locks of its own, which end with the process
scheduler: greedy # the default scheduler solves an integer program for every job
quiet: [rules, host] # the jobs print their own progress
logger: stationplan # hides Snakemake's routine lines: see workflow/snakemake_logger_plugin_stationplan
