# Runs the workflow on Slurm. Copy this folder to add your site's account and partition:
#   default-resources: {slurm_account: ..., slurm_partition: ...}
executor: slurm
jobs: 100
latency-wait: 60 # a shared file system shows new files late
slurm-status-command: squeue # works with or without accounting
slurm-no-account: true # the user's default account; drop this to set slurm_account
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 3

# A scenario's first three steps share a job. Each chunk of a simulation or a sweep has its own.
groups:
  - define_scenario=analyse
  - enumerate_outcomes=analyse
  - compute_metrics=analyse

# Memory in MB and time in minutes, with room for large fault trees.
default-resources:
  mem_mb: 1000
  runtime: 10
set-resources:
  enumerate_outcomes: {mem_mb: 3000, runtime: 30}
  compute_metrics: {mem_mb: 3000, runtime: 60}
  simulate_decisions: {mem_mb: 3000, runtime: 240}
  render_report: {mem_mb: 2000, runtime: 15}
  sweep_points: {mem_mb: 3000, runtime: 240}
