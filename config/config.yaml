# The workflow's settings, here for test-data/. docs/cluster.md lists all of them.
samples: config/samples.csv
reference: test-data/ref.fa
shards: 1
regions: 2
