"""MPS and LP files, read and written."""
