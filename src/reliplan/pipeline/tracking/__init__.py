"""MLflow: the store, the one process that writes to it, and reading history back."""
