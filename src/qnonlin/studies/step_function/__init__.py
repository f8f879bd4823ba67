"""Koppe & Wolf: the amplitude-based unit step function, and our improvements on it."""
