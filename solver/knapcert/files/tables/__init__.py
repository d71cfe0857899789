"""Tables and frames: from a format to a grid, to typed columns, to a problem."""
