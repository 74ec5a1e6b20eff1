"""Internal: formulas about bundle values, and their exact evaluation. No solver."""
