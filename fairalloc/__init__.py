"""Fair allocation of indivisible goods."""
