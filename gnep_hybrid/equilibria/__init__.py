"""From KKT points to equilibria: best responses, families and results."""
