"""Mitarai, Kitagawa & Fujii: quantum analog-digital conversion, and what it makes possible."""
