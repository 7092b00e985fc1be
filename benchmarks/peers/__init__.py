"""Scripts that time other tools. They run in an environment of their own."""
