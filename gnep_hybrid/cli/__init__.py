"""The `gnep` command."""
