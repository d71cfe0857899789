"""`solve` and the searches behind it. `solving.py` is the way in."""
