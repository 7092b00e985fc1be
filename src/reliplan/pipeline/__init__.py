"""The workflow's side of the package: plans, jobs, pages, run records and tracking."""
