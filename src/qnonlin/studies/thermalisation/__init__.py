"""Wright et al.: post-selection replaced by ancilla thermalisation."""
