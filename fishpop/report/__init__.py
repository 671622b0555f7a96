"""A Result to the terminal, a file or a plot."""
