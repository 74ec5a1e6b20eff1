"""Built-in notions."""
