"""One package per study: its plan, experiments, claims and figures."""
