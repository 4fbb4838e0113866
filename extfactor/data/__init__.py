"""Files and addresses to a clean table."""
