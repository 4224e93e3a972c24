"""How jobs are run: all that knows of Snakemake, the ledger, and the warm process."""
