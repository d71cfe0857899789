"""Files of constraints, and the one value that holds all of a user's model options."""
