"""Computes the paper's tables and examples afresh, and sets the published values beside them."""
