"""Built-in welfare functions."""
