"""Each variable's own distribution."""
