"""The max-linear model, its probabilities and its file."""
