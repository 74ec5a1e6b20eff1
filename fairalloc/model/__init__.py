"""Internal: instances, allocations and questions. No I/O and no solver."""
