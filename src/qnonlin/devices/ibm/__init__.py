"""IBM hardware: every request is journalled, paid for once, and kept."""
