"""One module for each subcommand of `suyuan`, with a function `run(arguments)`."""
