"""Internal: reading and writing specs, tables and preference files."""
