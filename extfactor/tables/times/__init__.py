"""Dates as they are written, and what they say of steps and years."""
