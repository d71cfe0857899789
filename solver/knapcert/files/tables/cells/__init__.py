"""What the cells of a grid mean: labels, numbers and shares."""
