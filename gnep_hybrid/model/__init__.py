"""Games, their polynomials and their file formats."""
