"""What the cells of a grid mean: labels, numbers and rows of totals."""
