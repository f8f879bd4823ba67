"""Pérez-Salinas et al.: one qubit as a universal approximant."""
