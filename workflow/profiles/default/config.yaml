# Snakemake applies these to every run of this workflow.
cores: all
keep-going: true # one scenario's failure does not stop the others
nolock: true # reliplan holds its own lock, which a kill releases
rerun-incomplete: true
scheduler: greedy # the jobs are alike, so a solver would only add time
