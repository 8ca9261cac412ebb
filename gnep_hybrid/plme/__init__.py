"""The search for KKT points: multiplier expressions, the tree and the paper's algorithms."""
