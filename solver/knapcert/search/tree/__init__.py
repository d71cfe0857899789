"""The search for several constraints, which proves its answer with a tree (rules 6 to 10 of the specification).

`best_first` is the main loop. It halves `boxes` of thresholds, runs `rounds` at single thresholds, solves independent
`parts` apart, and lets `hunting` look for plans.
"""
