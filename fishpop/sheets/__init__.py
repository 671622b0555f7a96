"""Files to cells, cells to roles, and layouts to a Survey."""
