"""From each format to a grid: the cells under a header, with the row that each stands in."""
