"""Catalogues of years, in the files that other programs read."""
