"""Internal: results as people and programs read them. Nothing here decides a verdict."""
