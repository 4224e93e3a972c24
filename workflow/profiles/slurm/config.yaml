# snakemake --profile workflow/profiles/slurm     (needs the `slurm` extra)
executor: slurm
jobs: 50
local-cores: 1 # checks and downloads, on the submitting host
latency-wait: 60
retries: 1 # a second try gets twice the memory and time
slurm-status-command: squeue # sacct needs accounting, without which Snakemake waits for ever
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
# default-resources:
#   slurm_account: my-account
#   slurm_partition: short
