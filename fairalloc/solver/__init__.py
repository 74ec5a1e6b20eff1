"""Internal: formulas as integer programs, and the solvers that answer them."""
