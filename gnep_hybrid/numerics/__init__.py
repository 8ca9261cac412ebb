"""Floating-point tools that both routes use. Nothing here searches, prunes or relaxes."""
