"""Options and exit codes. Heavy imports stay inside the commands, so that --help is quick."""
