"""What the estimators return, and its file."""
