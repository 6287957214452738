# Snakemake reads this for every run of the workflow.
retries: 2
rerun-incomplete: true
keep-going: true
show-failed-logs: true
