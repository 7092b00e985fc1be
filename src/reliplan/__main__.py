"""`python -m reliplan` is the command line."""

from reliplan.cli import main

main()
