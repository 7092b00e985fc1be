"""Study files: reading them, their scenarios and sweeps, and errors that name a line."""
