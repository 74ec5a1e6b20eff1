"""The papers that the built-in definitions follow."""

SWAP_BOUNDED_ENVY = "Echenique, Goel and Lee, Swap Bounded Envy (arXiv 2508.09290)"
FAIRNESS_SURVEY = "Garg and Sharma (arXiv 2502.02815), who survey these notions"
