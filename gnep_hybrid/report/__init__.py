"""Reconciles the two routes, and presents results as documents and plots."""
