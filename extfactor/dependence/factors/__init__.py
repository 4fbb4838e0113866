"""A few sparse, linked factors that a person can read."""
