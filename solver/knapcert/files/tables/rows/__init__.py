"""Which rows are options, and which are totals, notes or empty."""
