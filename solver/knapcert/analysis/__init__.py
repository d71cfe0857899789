"""The questions that follow an optimum."""
