"""Steps, ReLUs and other non-linear functions on quantum amplitudes."""

__version__ = "0.1.0"
