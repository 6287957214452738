# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 500
# A shared file system may take a while to show a node's files to the others.
latency-wait: 60
# If your cluster has no default partition or account, name them:
# default-resources:
#   slurm_partition: compute
#   slurm_account: my_lab
