"""Certificates and their checker. Imports no solver and no search code."""
