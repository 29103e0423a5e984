"""One module a subcommand, each with a `run` that gives the exit status."""
