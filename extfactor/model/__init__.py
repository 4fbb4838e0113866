"""The fit as a whole: its public face, how it is made, its resamples and its files."""
