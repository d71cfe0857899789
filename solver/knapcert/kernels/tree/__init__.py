"""The kernels of the search for several constraints: node LPs, bounds with a proven margin, and the walk of a tree."""
