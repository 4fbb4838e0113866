"""The model of links that can persist or fade: its shapes, its fit and its probabilities."""
