"""A user's file or object to a clean, dated table."""
