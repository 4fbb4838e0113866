"""Other methods that find groups of variables which are extreme together."""
