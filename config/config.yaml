# What `snakemake` runs. README.md in this folder explains the keys.
studies: [config/studies]
published: config/published
out: results
track: true
