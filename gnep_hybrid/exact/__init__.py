"""Exact algebra over the rationals and in ball arithmetic. Knows nothing of games."""
