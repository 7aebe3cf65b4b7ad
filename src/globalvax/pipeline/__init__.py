"""From settings and data to the jobs that Snakemake runs, and the running of them."""
