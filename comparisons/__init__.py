"""Scripts that benchmark the solver and reproduce the paper. Run them from the checkout with `python -m`."""
