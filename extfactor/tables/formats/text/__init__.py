"""Delimited text, and the layout and the numbers of any grid of cells."""
