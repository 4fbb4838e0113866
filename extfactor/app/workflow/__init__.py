"""What the Snakefile and its scripts call, and the command that launches it."""
