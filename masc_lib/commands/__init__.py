"""One module for each subcommand of ``masc``: its options, and what it does."""
