"""From a file's columns to variables along time."""
