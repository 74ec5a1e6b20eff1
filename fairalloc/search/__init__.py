"""Internal: searches for allocations, and for counterexamples."""
