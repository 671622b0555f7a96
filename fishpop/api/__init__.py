"""The public functions: each reads its input, runs one analysis and returns a Result."""
