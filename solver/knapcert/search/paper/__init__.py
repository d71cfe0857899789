"""What arXiv:2608.08861 defines and compares: the LP-family bound, the interval oracle and the other methods."""
