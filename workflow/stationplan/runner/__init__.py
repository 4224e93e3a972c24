"""Runs a city's jobs. This is the only package that knows about Snakemake.

It holds the table of jobs (job_table.py), the ledger of finished jobs (ledger.py), and the process
that imports the libraries once for all jobs (warm.py). In this package, a "run" is usually one call
of Snakemake, and a job is "to do" if it is not up to date.
"""
