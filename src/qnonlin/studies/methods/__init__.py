"""Worked cases of `qnonlin compare`: every construction on the same problems."""
