"""The `moca` command: one module for each subcommand."""
