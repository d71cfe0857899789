"""The default search for one budget: descend through the thresholds, and close the last ones by core searches."""
